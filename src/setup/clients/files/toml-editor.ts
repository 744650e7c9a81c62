import { isObject, type Json, type JsonObject } from '../../../model/json.js';
import { parseToml } from '../../../system/documents/toml.js';
import { type Editor, type KeyPath, lineEndOf, splice, valueAt, withValueAt } from './editor.js';
import { type Statement, statementsOf } from './toml-statements.js';

export const TOML_EDITOR: Editor = {
  set(text: string, path: KeyPath, value: Json): string {
    const statements = statementsOf(text);
    const holder = statements.find((it) => it.value !== undefined && startsWith(path, it.path));
    if (holder?.value !== undefined) return rewrite(text, holder.path, holder.value, path, value);
    const parent = path.slice(0, -1);
    const sibling = statements.findLast((it) => startsWith(it.path, parent) && startsWith(parent, it.table));
    if (isObject(value) && (path.length <= 2 || sibling === undefined)) return appendTable(text, path, value);
    if (sibling === undefined) return appendTable(text, parent, withValueAt({}, path.slice(-1), value));
    const indent = /^[ \t]*/.exec(text.slice(sibling.start))?.[0];
    const line = `${lineEndOf(text)}${indent}${dotted(path.slice(sibling.table.length))} = ${inline(value)}`;
    return splice(text, sibling.end, sibling.end, line);
  },

  remove(text: string, path: KeyPath): string {
    const statements = statementsOf(text);
    const own = statements.filter((it) => startsWith(it.path, path));
    if (own.length > 0) return own.reduceRight(cut, text);
    const holder = statements.find((it) => it.value !== undefined && startsWith(path, it.path));
    return holder?.value === undefined ? text : rewrite(text, holder.path, holder.value, path, undefined);
  },
};

/** Writes a statement's value again, with a change at or inside it. */
function rewrite(
  text: string,
  holder: KeyPath,
  span: { start: number; end: number },
  path: KeyPath,
  value: Json | undefined,
): string {
  const changed = valueAt(withValueAt(parseToml(text).value, path, value), holder);
  return splice(text, span.start, span.end, inline(changed ?? {}));
}

function appendTable(text: string, path: KeyPath, table: JsonObject): string {
  const members = Object.entries(table);
  const [first] = members;
  if (members.length === 1 && first !== undefined && isObject(first[1]))
    return appendTable(text, [...path, first[0]], first[1]);
  const lineEnd = lineEndOf(text);
  const block = [`[${dotted(path)}]`, ...members.map(assignment)].join(lineEnd);
  if (text === '') return block + lineEnd;
  return text.endsWith('\n') ? text + lineEnd + block + lineEnd : text + lineEnd + lineEnd + block;
}

/** Removes a statement, and for a header also the blank line above it. */
function cut(text: string, { start, end, value }: Statement): string {
  if (start === 0) return text.slice(end).replace(/^\r?\n/, '');
  const before = text.slice(0, start).replace(value === undefined ? /(\r?\n){1,2}$/ : /\r?\n$/, '');
  return before + text.slice(end);
}

function inline(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(', ')}]`;
  if (!isObject(value)) return JSON.stringify(value).replaceAll('\u007f', '\\u007f');
  return Object.keys(value).length === 0 ? '{}' : `{ ${Object.entries(value).map(assignment).join(', ')} }`;
}

function assignment([key, value]: [string, Json]): string {
  return `${dotted([key])} = ${inline(value)}`;
}

function dotted(path: KeyPath): string {
  return path.map((key) => (/^[\w-]+$/.test(key) ? key : inline(key))).join('.');
}

function startsWith(path: KeyPath, prefix: KeyPath): boolean {
  return prefix.every((key, index) => path[index] === key);
}
