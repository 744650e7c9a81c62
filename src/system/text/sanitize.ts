import { truncate } from './strings.js';

/** Control, invisible and text-direction characters. Joiners are allowed, since some languages and emoji need them. */
const DECEPTIVE = /(?![\n\t\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Escapes the characters in untrusted text that a terminal or browser would interpret or hide. */
export function escapeInvisible(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(DECEPTIVE, (found) => `\\u{${found.codePointAt(0)?.toString(16)}}`);
}

/** Like `visible`, but also collapsed to one line and truncated, so that a name cannot fake a line of output. */
export function oneLine(text: string, maxCharacters = 100): string {
  const line = escapeInvisible(text.replace(/\s+/g, ' ').trim());
  return line.length > maxCharacters ? `${truncate(line, maxCharacters - 1)}…` : line;
}
