/** One way of escaping characters. */
export interface Escaping {
  /** Matches one escape. It is global, and used only through methods that do not keep its `lastIndex`. */
  pattern: RegExp;
  /** What the escape stands for. An invalid escape stands for itself. */
  decode(sequence: string): string;
}

const CONTROL_CHARACTERS: Readonly<Record<string, string>> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
const NAMED_ENTITIES: Readonly<Record<string, string>> = {
  amp: '&',
  apos: "'",
  colon: ':',
  equals: '=',
  gt: '>',
  lt: '<',
  plus: '+',
  quot: '"',
  sol: '/',
};
const MAX_CODE_POINT = 0x10ffff;

/** JSON's escapes, and the `\x3d` and `\'` of string literals. */
const BACKSLASH: Escaping = {
  pattern: /\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|["'\\/bfnrt])/g,
  decode: (sequence) =>
    sequence.length > 2
      ? String.fromCharCode(Number.parseInt(sequence.slice(2), 16))
      : (CONTROL_CHARACTERS[sequence.charAt(1)] ?? sequence.charAt(1)),
};

/** The one to four bytes of a character in UTF-8. */
const PERCENT: Escaping = {
  pattern: /%[0-7][\da-f]|%[c-f][\da-f](?:%[89ab][\da-f]){1,3}/gi,
  decode: (sequence) =>
    sequence.length === 3
      ? String.fromCharCode(Number.parseInt(sequence.slice(1), 16))
      : Buffer.from(sequence.replaceAll('%', ''), 'hex').toString(),
};

const ENTITY: Escaping = {
  pattern: new RegExp(`&(?:#\\d{1,7}|#[xX][\\da-fA-F]{1,6}|${Object.keys(NAMED_ENTITIES).join('|')});`, 'g'),
  decode(sequence: string): string {
    if (sequence[1] !== '#') return NAMED_ENTITIES[sequence.slice(1, -1)] ?? sequence;
    const codePoint = Number(`0${sequence.slice(2, -1)}`);
    return codePoint > MAX_CODE_POINT ? sequence : String.fromCodePoint(codePoint);
  },
};

export const ESCAPINGS: readonly Escaping[] = [BACKSLASH, PERCENT, ENTITY];

/** Every escape starts with one of these. */
export const ESCAPE_START = /[\\%&]/;

const ALPHANUMERIC_HEX = '(?:3\\d|[46][1-9a-f]|[57][\\da])';
const ALPHANUMERIC_DECIMAL = '(?:4[89]|5[0-7]|6[5-9]|[78]\\d|9[07-9]|1[01]\\d|12[0-2])';
const PERCENT_SIGN = '(?:%|u0025)(?:25){0,8}';
const NUMBER_SIGN = `(?:#|u0023|${PERCENT_SIGN}23)`;

/**
 * Matches somewhere in any text that escapes an ASCII letter or digit, even under further layers of escaping. Ordinary
 * encoders leave those characters alone, so it seldom matches. An entity for `#` or `%` counts too, since it could
 * hide such an escape.
 */
export const ESCAPED_ALPHANUMERIC = new RegExp(
  `(?:u00|\\\\x|${PERCENT_SIGN})${ALPHANUMERIC_HEX}|` +
    `${NUMBER_SIGN}(?:x0{0,4}(?:2[35]|${ALPHANUMERIC_HEX})|0{0,5}(?:3[57]|${ALPHANUMERIC_DECIMAL}))[;\\\\%&]`,
  'i',
);

/** Undoes one layer of the escaping. */
export function decodeLayer(text: string, { pattern, decode }: Escaping): string {
  return text.replace(pattern, decode);
}

/** Converts ascending offsets in `decodeLayer(text, escaping)` to offsets in `text`. */
export function offsetsBeforeDecoding(text: string, { pattern, decode }: Escaping, offsets: number[]): number[] {
  const escapes = text.matchAll(pattern);
  let next = escapes.next().value;
  let shift = 0;
  return offsets.map((offset) => {
    for (; next !== undefined && next.index < offset + shift; next = escapes.next().value) {
      shift += next[0].length - decode(next[0]).length;
    }
    return offset + shift;
  });
}
