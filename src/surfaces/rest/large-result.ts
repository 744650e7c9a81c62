import { isObject } from '../../model/json.js';
import type { Job, JobOptions, Workers } from '../../model/ports/workers.js';
import { stringifyJson, tryParseJson } from '../../system/json.js';

/** Parsing this much and writing it again takes a few milliseconds. */
const MAX_INLINE_LENGTH = 256 * 1024;

/** The `result` of a response, too large to be parsed on the main thread. */
class LargeResult {
  constructor(readonly text: string) {}
}

/** Gives the JSON of a reply in UTF-8: the reply itself where it is JSON, and else a string. */
export const ENCODE_RESULT: Job<string, Uint8Array> = {
  name: 'encode-result',
  label: 'The call succeeded, so do not repeat it, but encoding its result',
  timeoutMs: 60_000,
  run: async (text) => Buffer.from(parsed(text) === undefined ? JSON.stringify(text) : text),
};

/** A reply as a response's `result`: as JSON where it is JSON, else as text. */
export function resultOf(text: string): unknown {
  if (text.length > MAX_INLINE_LENGTH) return new LargeResult(text);
  const value = parsed(text);
  return value === undefined ? text : value;
}

/** The JSON of a response's `data`, in pieces. Undefined unless it holds a large result. */
export function encodeLarge(data: unknown, workers: Workers, options: JobOptions): Promise<Uint8Array[]> | undefined {
  if (!isObject(data) || !(data.result instanceof LargeResult)) return undefined;
  const start = `${stringifyJson({ ...data, result: undefined }).slice(0, -1)},"result":`;
  return workers
    .run(ENCODE_RESULT, data.result.text, options)
    .then((result) => [Buffer.from(start), result, Buffer.from('}')]);
}

function parsed(text: string): unknown {
  try {
    return tryParseJson(text);
  } catch {
    // The JSON nests too deeply to be parsed. The call has run, so its reply is given as text.
    return undefined;
  }
}
