import { parse } from 'smol-toml';
import { isObject } from '../../../model/json.js';
import type { KeyPath } from './editor.js';

/** A table's header, or a key with its value. */
export interface Statement {
  /** From the root of the document. */
  path: KeyPath;
  table: KeyPath;
  /** Its whole lines, without the last line end. */
  start: number;
  end: number;
  /** Absent for a header. */
  value?: { start: number; end: number };
}

const TOKEN =
  /"""(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\r\n]*|\r?\n|[^\s"'#=[\]{}]+|\S|$/g;

/** Finds the position of each statement in a valid document, since the parser keeps none. */
export function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  let table: KeyPath = [];
  let tokens: RegExpExecArray[] = [];
  let depth = 0;
  let start = 0;
  for (const token of text.matchAll(TOKEN)) {
    const [word] = token;
    if (word === '[' || word === '{') depth += 1;
    if (word === ']' || word === '}') depth -= 1;
    if (depth > 0 || word.trim() !== '') {
      if (!word.startsWith('#')) tokens.push(token);
      continue;
    }
    const last = tokens.at(-1);
    const equals = tokens.findIndex(([it]) => it === '=');
    const first = tokens[equals + 1];
    if (first !== undefined && last !== undefined) {
      const end = last.index + last[0].length;
      if (equals === -1) table = keysOf(text.slice(start, end));
      const keys = equals === -1 ? [] : keysOf(`${text.slice(start, first.index)}0`);
      const value = equals === -1 ? undefined : { start: first.index, end };
      statements.push({ path: [...table, ...keys], table, start, end: token.index, value });
    }
    tokens = [];
    start = token.index + word.length;
  }
  return statements;
}

/** The parser knows best how keys are quoted and dotted. */
function keysOf(statement: string): string[] {
  const descend = (value: unknown): string[] =>
    isObject(value) ? Object.entries(value).flatMap(([key, member]) => [key, ...descend(member)]) : [];
  return descend(parse(statement));
}
