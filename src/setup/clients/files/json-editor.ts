import { createScanner, type Node, parseTree } from 'jsonc-parser';
import type { Json } from '../../../model/json.js';
import { type Editor, type KeyPath, lineEndOf, splice } from './editor.js';

/** The parser's own `modify` reformats the lines next to a change, and drops the comments beside a removed member. */
export const JSON_EDITOR: Editor = {
  set(original: string, path: KeyPath, value: Json): string {
    const text = parseTree(original) === undefined ? withEmptyObject(original) : original;
    const { object, member } = locate(text, path);
    const old = member?.children?.[1];
    if (old !== undefined) return splice(text, old.offset, endOf(old), render(text, value, indentAt(text, old.offset)));
    return object === undefined ? text : append(text, object, JSON.stringify(path.at(-1)), value);
  },

  remove(text: string, path: KeyPath): string {
    const { object, member } = locate(text, path);
    if (object === undefined || member === undefined) return text;
    // A key may be written twice, and the earlier one would then take effect.
    return JSON_EDITOR.remove(cut(text, object, member), path);
  },
};

function locate(text: string, path: KeyPath): { object: Node | undefined; member: Node | undefined } {
  const memberOf = (object: Node | undefined, key: string | undefined): Node | undefined =>
    object?.children?.findLast(({ children }) => children?.[0]?.value === key);
  const root = parseTree(text, [], { allowTrailingComma: true });
  const object = path.slice(0, -1).reduce((node, key) => memberOf(node, key)?.children?.[1], root);
  return { object, member: memberOf(object, path.at(-1)) };
}

function append(text: string, object: Node, key: string, value: Json): string {
  const lineEnd = lineEndOf(text);
  const last = object.children?.at(-1);
  const close = endOf(object) - 1;
  const insertAt = text.slice(0, close).trimEnd().length;
  const hasTrailingComma = last !== undefined && commaAfter(text, last) !== undefined;
  const outer = indentAt(text, object.offset);
  const closesOnOwnLine = /[\r\n]/.test(text.slice(insertAt, close));
  const indent = last !== undefined && startsLine(text, last.offset) ? indentAt(text, last.offset) : undefined;
  const inner = indent ?? outer + indentUnit(text);
  const isInline = last !== undefined && indent === undefined && !closesOnOwnLine;
  const member = isInline
    ? ` ${key}: ${JSON.stringify(value)}`
    : `${lineEnd}${inner}${key}: ${render(text, value, inner)}`;
  const ending = last === undefined && !closesOnOwnLine ? lineEnd + outer : '';
  const added = splice(text, insertAt, insertAt, member + (hasTrailingComma ? ',' : '') + ending);
  return last === undefined || hasTrailingComma ? added : splice(added, endOf(last), endOf(last), ',');
}

function cut(text: string, object: Node, member: Node): string {
  const members = object.children ?? [];
  const following = commaAfter(text, member);
  const rest = following === undefined ? text : splice(text, following, following + 1);
  // The line break before the member must stay when more follows on its line: it may be what ends a comment.
  const keepsBreak = startsLine(text, member.offset) && !/^[ \t]*[\r\n]/.test(rest.slice(endOf(member)));
  const start = keepsBreak ? member.offset : text.slice(0, member.offset).trimEnd().length;
  const without = splice(rest, start, endOf(member));
  const previous = members[members.indexOf(member) - 1];
  const preceding = following === undefined && previous !== undefined ? commaAfter(text, previous) : undefined;
  if (preceding !== undefined) return splice(without, preceding, preceding + 1);
  return without.slice(0, object.offset) + without.slice(object.offset).replace(/^\{\s+\}/, '{}');
}

function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}

function render(text: string, value: Json, indent: string): string {
  return JSON.stringify(value, null, indentUnit(text)).replaceAll('\n', lineEndOf(text) + indent);
}

function withEmptyObject(comments: string): string {
  const lineEnd = lineEndOf(comments);
  return `${comments}${/[^\r\n]$/.test(comments) ? lineEnd : ''}{}${lineEnd}`;
}

function indentUnit(text: string): string {
  return /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
}

function lineBefore(text: string, offset: number): string {
  return text.slice(Math.max(text.lastIndexOf('\n', offset), text.lastIndexOf('\r', offset)) + 1, offset);
}

function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(lineBefore(text, offset))?.[0] ?? '';
}

function startsLine(text: string, offset: number): boolean {
  return lineBefore(text, offset).trim() === '';
}

function endOf({ offset, length }: Node): number {
  return offset + length;
}
