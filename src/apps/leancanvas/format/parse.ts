import { type ParseError, parse } from 'jsonc-parser';
import { BridgeError } from '../../../model/errors.js';
import { isObject, type Value, type ValueObject } from '../../../model/json.js';
import { LocatedError } from '../../../model/problem.js';
import { parseJsonc } from '../../../system/documents/jsonc.js';
import { stringifyJson, tryParseJson } from '../../../system/json.js';
import { decodeKeepingLineEnds, positionAt } from '../../../system/text/decode.js';
import { FORMAT_ID } from '../model.js';

export interface ParsedCanvas {
  /** As it was written, line ends included. */
  text: string;
  /** The `canvas` object, which may still break the format. */
  canvas: ValueObject;
}

/** Throws a `LocatedError` for invalid JSON, and rejects any format other than `FORMAT_ID`. */
export function parseCanvas(bytes: Uint8Array): ParsedCanvas {
  const text = decodeKeepingLineEnds(bytes);
  const value = tryParseJson(text);
  if (value === undefined) throw syntaxErrorIn(text);
  const bundle = isObject(value) ? value : {};
  if (bundle.schema !== FORMAT_ID) throw unknownFormat(bundle.schema);
  if (isObject(bundle.canvas)) return { text, canvas: bundle.canvas };
  throw new LocatedError('The file has no "canvas" object. Export it from the editor again.', { line: 1, column: 1 });
}

function syntaxErrorIn(text: string): LocatedError {
  // Throws a better message for every syntax error except comments and trailing commas, which it accepts.
  parseJsonc(text);
  const errors: ParseError[] = [];
  parse(text, errors, { disallowComments: true });
  const message = 'Invalid JSON: a canvas cannot hold a comment or a trailing comma. Remove it.';
  return new LocatedError(message, positionAt(text, errors[0]?.offset ?? 0));
}

function unknownFormat(schema: Value | undefined): BridgeError {
  const found = schema === undefined ? 'has no "schema"' : `has the schema ${stringifyJson(schema).slice(0, 100)}`;
  const message = `The file ${found}, and only "${FORMAT_ID}" is understood. It was left untouched: open it in the editor that made it.`;
  return new BridgeError('INVALID_REQUEST', message);
}
