import { createScanner } from 'jsonc-parser';
import type { Value } from '../../../model/json.js';
import { stringifyJson } from '../../../system/json.js';

/** How a document is laid out. Both are empty for one that is written on a single line. */
interface Layout {
  newline: string;
  indent: string;
}

/** A member of an object or array, with the text around it. In an array, `key` is undefined and `label` empty. */
interface Entry {
  before: string;
  key?: string;
  label: string;
  value: JsonText;
  after: string;
}

/**
 * A JSON value that can be edited while every untouched character stays as it was: key order, white space, escapes and
 * the digits of numbers. Only the containers along the path to an edit are parsed.
 */
export class JsonText {
  private members: Entry[] | undefined;
  private closing = '';

  private constructor(
    private readonly source: string,
    private readonly layout: Layout,
    private readonly depth: number,
  ) {}

  /** Runs `change` on valid JSON, and gives the new text. */
  static edit(text: string, change: (root: JsonText) => void): string {
    const [before, source, after] = splitSpace(text);
    const [, newline = '', indent = ''] = /(\r\n?|\n)([ \t]*)(?=")/.exec(source) ?? [];
    const root = new JsonText(source, { newline, indent }, 0);
    change(root);
    return before + root.toString() + after;
  }

  /** With duplicate keys the last wins, as in `JSON.parse`. */
  at(...[step, ...rest]: (string | number)[]): JsonText {
    if (step === undefined) return this;
    const entry = typeof step === 'number' ? this.entries()[step] : this.entryFor(step);
    if (entry === undefined) throw new RangeError(`The JSON has no member ${step}`);
    return entry.value.at(...rest);
  }

  set(key: string, value: Value): void {
    const entry = this.entryFor(key);
    if (entry !== undefined) entry.value = this.textOf(value);
    else this.add({ key, label: `${JSON.stringify(key)}:${this.layout.newline && ' '}`, value: this.textOf(value) });
  }

  push(value: Value | JsonText): void {
    this.add({ label: '', value: value instanceof JsonText ? value : this.textOf(value) });
  }

  /** Removes the members with these keys or indexes. */
  remove(steps: readonly (string | number)[]): void {
    const unwanted = new Set(steps);
    const entries = this.entries();
    const kept = entries.filter((entry, index) => !unwanted.has(entry.key ?? index));
    if (kept[0] !== undefined) kept[0].before = entries[0]?.before ?? '';
    else if (entries.length > 0) this.closing = '';
    this.members = kept;
  }

  toString(): string {
    if (this.members === undefined) return this.source;
    const members = this.members.map(({ before, label, value, after }) => before + label + value.toString() + after);
    return this.source.charAt(0) + members.join(',') + this.closing + this.source.slice(-1);
  }

  private add(member: Pick<Entry, 'key' | 'label' | 'value'>): void {
    const entries = this.entries();
    if (entries.length === 0) this.closing = this.lineStart(this.depth);
    entries.push({ ...member, before: entries.at(-1)?.before ?? this.lineStart(this.depth + 1), after: '' });
  }

  /** Formats a new value like its siblings: inline if they are on one line, and indented otherwise. */
  private textOf(value: Value): JsonText {
    const isInline = !/[\r\n]/.test(this.entries().at(-1)?.before ?? this.layout.newline);
    const source = stringifyJson(value, isInline ? 0 : 1).replace(/\n( *)/g, (_match, spaces: string) =>
      this.lineStart(this.depth + 1 + spaces.length),
    );
    return new JsonText(source, this.layout, this.depth + 1);
  }

  private lineStart(depth: number): string {
    return this.layout.newline + this.layout.indent.repeat(depth);
  }

  private entryFor(key: string): Entry | undefined {
    return this.entries().findLast((entry) => entry.key === key);
  }

  private entries(): Entry[] {
    if (this.members !== undefined) return this.members;
    const members = splitMembers(this.source).map(({ text, labelLength }): Entry => {
      const [before, label] = splitSpace(text.slice(0, labelLength));
      const [gap, source, after] = splitSpace(text.slice(labelLength));
      const value = new JsonText(source, this.layout, this.depth + 1);
      if (labelLength === 0) return { before: gap, label: '', value, after };
      return { before, key: JSON.parse(label.slice(0, -1)), label: label + gap, value, after };
    });
    const last = members.at(-1);
    this.closing = last?.after ?? this.source.slice(1, -1);
    if (last !== undefined) last.after = '';
    this.members = members;
    return members;
  }
}

/** Splits an object or array at its top-level commas. `labelLength` covers a member's key and colon. */
function splitMembers(container: string): { text: string; labelLength: number }[] {
  if (!/^[[{]/.test(container)) throw new TypeError('The JSON value has no members');
  const members: { text: string; labelLength: number }[] = [];
  const scanner = createScanner(container, true);
  let [start, labelLength, depth] = [1, 0, 0];
  do {
    scanner.scan();
    const offset = scanner.getTokenOffset();
    const token = container.charAt(offset);
    if (token === '{' || token === '[') depth += 1;
    if (token === '}' || token === ']') depth -= 1;
    if (depth === 1 && token === ':') labelLength = offset + 1 - start;
    if (depth === 0 || (depth === 1 && token === ',')) {
      members.push({ text: container.slice(start, offset), labelLength });
      start = offset + 1;
    }
  } while (depth > 0);
  return members.filter(({ text }) => text.trim() !== '');
}

function splitSpace(text: string): [before: string, content: string, after: string] {
  const content = text.trim();
  const start = text.length - text.trimStart().length;
  return [text.slice(0, start), content, text.slice(start + content.length)];
}
