import { type JSONVisitor, type ParseErrorCode, printParseErrorCode, stripComments, visit } from 'jsonc-parser';
import type { Json } from '../../model/json.js';
import { LIMITS, tooDeep } from '../../model/limits.js';
import type { DocumentPath, ParsedDocument } from '../../model/ports/format.js';
import { LocatedError } from '../../model/problem.js';
import { assertFewValues } from '../json.js';
import { positionAt } from '../text/decode.js';

/** Parses JSON with comments and trailing commas. No syntax tree is built, because it would take too much memory. */
export function parseJsonc(text: string): ParsedDocument {
  assertFewValues(text, 'The file');
  return { value: parseValue(text), locate: (path) => positionAt(text, offsetOf(text, path)) };
}

function parseValue(text: string): Json {
  try {
    return JSON.parse(text);
  } catch {
    return parseLeniently(text);
  }
}

function parseLeniently(text: string): Json {
  const top: Json[] = [];
  const open: { key: string; members: [string, Json][] }[] = [];
  let key = '';
  const add = (value: Json): unknown => open.at(-1)?.members.push([key, value]) ?? top.push(value);
  const begin = (): void => {
    if (open.push({ key, members: [] }) > LIMITS.nesting) throw tooDeep('The file');
  };
  const end = (build: (members: [string, Json][]) => Json): void => {
    const closed = open.pop();
    key = closed?.key ?? '';
    add(build(closed?.members ?? []));
  };
  walk(text, {
    onObjectBegin: begin,
    onArrayBegin: begin,
    onObjectProperty: (name) => {
      key = name;
    },
    onLiteralValue: add,
    onObjectEnd: () => end(Object.fromEntries),
    onArrayEnd: () => end((members) => members.map(([, item]) => item)),
    onError: (code, offset, length) => {
      throw new LocatedError(
        explain(text, code, text.slice(offset, offset + Math.min(length, 30))),
        positionAt(text, offset),
      );
    },
  });
  return top[0] ?? null;
}

/** The offset of the value at a path, or of its nearest ancestor that exists. */
function offsetOf(text: string, path: DocumentPath): number {
  let best = { depth: -1, offset: 0 };
  const consider = (offset: number, here: DocumentPath): boolean => {
    const isAncestor = here.every((step, index) => step === path[index]);
    if (isAncestor && here.length > best.depth) best = { depth: here.length, offset };
    return isAncestor;
  };
  walk(text, {
    onObjectBegin: (offset, _length, _line, _column, here) => consider(offset, here()),
    onArrayBegin: (offset, _length, _line, _column, here) => consider(offset, here()),
    // Without these, the parser never resumes after a part that it was told to skip.
    onObjectEnd: () => undefined,
    onArrayEnd: () => undefined,
    onLiteralValue: (_value, offset, _length, _line, _column, here) => consider(offset, here()),
  });
  return best.offset;
}

function walk(text: string, visitor: JSONVisitor): void {
  visit(text, visitor, { allowTrailingComma: true });
}

function explain(text: string, code: ParseErrorCode, found: string): string {
  if (found === '' && stripComments(text).trim() === '') return 'The file is empty. Put a JSON object in it.';
  if (/^[“”„‘’']/.test(found)) return `Invalid JSON: ${found[0]} is not a JSON quote. Use straight double quotes (").`;
  if (/^[\u00a0\u200b\u3000]/.test(found))
    return 'Invalid JSON: a non-breaking or invisible space. Replace it with a plain one.';
  const reason = printParseErrorCode(code)
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase();
  const location = found === '' ? 'at the end of the file' : `at ${JSON.stringify(found)}`;
  return `Invalid JSON: ${reason} ${location}. Correct the syntax there.`;
}
