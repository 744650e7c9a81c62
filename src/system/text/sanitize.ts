import { headOf } from './strings.js';

/** Control characters, and those that hide text or turn it around. Joiners stay, since scripts and emoji need them. */
const DECEPTIVE = /(?![\n\t\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Untrusted text with nothing in it that a terminal or a browser would act on or leave out. */
export function visible(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(DECEPTIVE, (found) => `\\u{${found.codePointAt(0)?.toString(16)}}`);
}

/** Likewise, for a name: it cannot start a line of its own. */
export function oneLine(text: string, maxCharacters = 100): string {
  const line = visible(text.replace(/\s+/g, ' ').trim());
  return line.length > maxCharacters ? `${headOf(line, maxCharacters - 1)}…` : line;
}
