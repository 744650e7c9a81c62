const WORD = /[\p{L}\p{M}]+|\p{N}+/gu;
const ASCII_WORD = /[A-Za-z]+|\d+/g;
const NON_ASCII = /[\u0080-\uffff]/;
const UNSPACED = /([\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}]+)/u;
/** `listAPIKeys` breaks into `list`, `API` and `Keys`, while `IDs` stays whole. */
const IDENTIFIER_BREAK = /(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u;
const PLAIN_WORD = /^[A-Za-z][a-z]*$/;
const CAMEL_WORD = /^[A-Za-z][a-z]+(?:[A-Z][a-z]+)+$/;
const CAMEL_PART = /[A-Z]?[a-z]+/g;
const STOP_WORDS: ReadonlySet<string> = new Set(
  `a about also am an and any are as at be been being but by can could d did do does for from had has have he hello her here
  hey hi his how i if in into is it its just kindly let like ll m may me might must my need of on or our please re s shall she
  should so some such t than thank thanks that the their them then there these they this those to us ve very want was we were
  what when where which while who whom why will with would you your`.split(/\s+/),
);
/** Stemming rules, applied in sequence. `lastLetters` is a cheap test that skips most patterns for most words. */
const SUFFIXES: readonly (readonly [lastLetters: string, suffix: RegExp, replacement: string])[] = [
  ['sd', /(..)ie[sd]$/, '$1y'],
  ['s', /(.[^sui])s$/, '$1'],
  ['dg', /([aeiouy].*[^e]|^[^aeiou]*[aeiou][^aeiou])ed$|([aeiouy].+)ing$/, '$1$2'],
  ['yts', /(.{4})(?:ly|ment|ness)$/, '$1'],
  ['nesz', /(.{3})i[sz](?:ation|e)?$/, '$1iz'],
  ['nr', /(.{3}[ts])(?:ion|or)$/, '$1'],
  ['e', /(..[^e])e$/, '$1'],
  ['bdfglmnprtz', /(..)(.)\2$/, '$1$2'],
];

export function wordsOf(text: string): string[] {
  return (NON_ASCII.test(text) ? text.normalize('NFKC').match(WORD) : text.match(ASCII_WORD)) ?? [];
}

/** A word's index terms: the stems of its parts, or bigrams for writing systems without spaces. */
export function termsOfWord(word: string): string[] {
  if (PLAIN_WORD.test(word)) return stems([word]);
  if (/^\d+$/.test(word)) return [word];
  return word
    .split(UNSPACED)
    .flatMap((piece, index) => (index % 2 === 1 ? pairsOf([...piece]) : stems(partsOf(piece))));
}

/** Splits a camel-case ASCII identifier such as `listOpenIssues`, if its terms are exactly those of its parts. */
export function plainPartsOf(word: string): string[] | undefined {
  const parts = word.match(CAMEL_PART);
  return parts !== null && parts.length > 2 && CAMEL_WORD.test(word) ? parts : undefined;
}

function partsOf(identifier: string): string[] {
  const parts = identifier.split(IDENTIFIER_BREAK);
  // `GitHub` must also be found as `github`.
  return parts.length === 2 ? [...parts, identifier] : parts;
}

export function termsOf(text: string): string[] {
  return wordsOf(text).flatMap(termsOfWord);
}

export function isUnspaced(term: string): boolean {
  return UNSPACED.test(term);
}

function stems(words: string[]): string[] {
  return words
    .map((word) => word.toLowerCase())
    .filter((word) => word !== '' && word.length <= 40 && !STOP_WORDS.has(word))
    .map((word) => (NON_ASCII.test(word) ? word.normalize('NFD').replace(/[\u0300-\u036f]/g, '') : word))
    .map(stem);
}

/** Deliberately light: related terms that get different stems still match through their common prefix. */
function stem(word: string): string {
  if (word === 'news') return word;
  let rest = word;
  for (const [lastLetters, suffix, replacement] of SUFFIXES) {
    if (lastLetters.includes(rest.slice(-1))) rest = rest.replace(suffix, replacement);
  }
  return rest;
}

/** Bigrams. A single character is returned as it is. */
export function pairsOf(characters: string[]): string[] {
  return characters.length === 1 ? characters : characters.slice(1).map((second, index) => characters[index] + second);
}
