import { ExactNumber, type Value } from '../model/json.js';
import { LIMITS, tooDeep } from '../model/limits.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const MAY_LOSE_DIGITS = /[\d.]{16}|\d[eE][+-]?\d{3}/;
const NUMBER = /-?\d[\d.eE+-]*/y;

/** `JSON.parse`, except that a number which a double would change becomes an `ExactNumber`. */
export function parseJson(text: string): Value {
  const plain: Value = JSON.parse(text);
  if (text.length > LIMITS.nesting * 2) assertDepth(plain, 'The JSON');
  if (!MAY_LOSE_DIGITS.test(text)) return plain;
  const marker = freshMarker();
  const marked = rewriteOutsideStrings(text, (index) => {
    NUMBER.lastIndex = index;
    const digits = NUMBER.exec(text)?.[0];
    if (digits === undefined) return undefined;
    const isExact = !MAY_LOSE_DIGITS.test(digits) || String(Number(digits)) === digits;
    return { length: digits.length, replacement: isExact ? digits : `"${marker}${digits}"` };
  });
  return JSON.parse(marked, (_key: string, value: Value) =>
    typeof value === 'string' && value.startsWith(marker) ? new ExactNumber(value.slice(marker.length)) : value,
  );
}

/** The value of a text that may or may not be JSON. */
export function tryParseJson(text: string): Value | undefined {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** `JSON.stringify`, writing an `ExactNumber` as the number that it is. */
export function stringifyJson(value: unknown, indent?: number): string {
  let marker: string | undefined;
  const text = JSON.stringify(
    value,
    function markExact(this: Record<string, unknown>, key: string, item: unknown): unknown {
      if (typeof item !== 'bigint' && !(this[key] instanceof ExactNumber)) return item;
      marker ??= freshMarker();
      return `${marker}${item}`;
    },
    indent,
  );
  return marker === undefined ? text : text.replace(new RegExp(`"${marker}([^"]*)"`, 'g'), '$1');
}

/** The same JSON without its white space, or undefined when the text is not JSON. No digit or key order changes. */
export function compactJson(text: string): string | undefined {
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  return rewriteOutsideStrings(text, (index) => {
    let end = index;
    while (text.charCodeAt(end) <= 0x20) end += 1;
    return end === index ? undefined : { length: end - index, replacement: '' };
  });
}

export function assertDepth(value: unknown, what: string, depth = 0): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth >= LIMITS.nesting) throw tooDeep(what);
  if (Array.isArray(value)) for (const item of value) assertDepth(item, what, depth + 1);
  else for (const key in value) assertDepth((value as Record<string, unknown>)[key], what, depth + 1);
}

/** Scans by hand: a regular expression over a string of many megabytes overflows the stack. */
function rewriteOutsideStrings(
  json: string,
  match: (index: number) => { length: number; replacement: string } | undefined,
): string {
  let output = '';
  let copied = 0;
  for (let index = 0; index < json.length; ) {
    if (json.charCodeAt(index) === QUOTE) {
      index += 1;
      while (json.charCodeAt(index) !== QUOTE) index += json.charCodeAt(index) === BACKSLASH ? 2 : 1;
      index += 1;
      continue;
    }
    const found = match(index);
    if (found !== undefined) {
      output += json.slice(copied, index) + found.replacement;
      copied = index + found.length;
    }
    index += found?.length ?? 1;
  }
  return copied === 0 ? json : output + json.slice(copied);
}

/** Text that no data can be made to hold. Web Crypto, since the console runs this file in a browser too. */
function freshMarker(): string {
  return `${crypto.getRandomValues(new Uint32Array(4)).join('-')}:`;
}
