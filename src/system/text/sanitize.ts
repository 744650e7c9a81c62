import type { ValueObject } from '../../model/json.js';
import type { ShownValue } from '../../model/user-request.js';
import { stringifyJson } from '../json.js';
import { headOf } from './strings.js';

const MAX_VALUE_CHARACTERS = 20_000;
/** Control characters, and those that hide text or turn it around. Joiners stay, since scripts and emoji need them. */
const DECEPTIVE = /(?![\n\t\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Each value is cut on its own, so that a long one cannot push another out of sight. */
export function shownValues(values: ValueObject): ShownValue[] {
  return Object.entries(values).map(([name, value]) => {
    const text = typeof value === 'string' ? value : stringifyJson(value, 2);
    const omitted = text.length - MAX_VALUE_CHARACTERS;
    return omitted > 0 ? { name, text: text.slice(0, MAX_VALUE_CHARACTERS), omitted } : { name, text };
  });
}

/** Untrusted text with nothing in it that a terminal or a browser would act on or leave out. */
export function visible(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(DECEPTIVE, (found) => `\\u{${found.codePointAt(0)?.toString(16)}}`);
}

/** Likewise, for a name: it cannot start a line of its own. */
export function oneLine(text: string, maxCharacters = 100): string {
  const line = visible(text.replace(/\s+/g, ' ').trim());
  return line.length > maxCharacters ? `${headOf(line, maxCharacters - 1)}…` : line;
}
