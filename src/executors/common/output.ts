import { type Reply, textReply } from '../../model/result.js';
import { compactJson } from '../../system/json.js';

const EXCERPT_CHARACTERS = 4000;

/** What a program printed. It is UTF-8 unless a byte-order mark says otherwise, as Windows tools' may. */
export function decodeOutput(bytes: Buffer): string {
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
}

/** A script's or method's answer: compact where it is JSON, `null` where it is empty, and otherwise its text. */
export function jsonOrTextReply(text: string): Reply {
  return textReply(compactJson(text) ?? (text.trim() || 'null'));
}

/** An app's words, short enough for an error message. Both ends are kept, since either may hold the cause. */
export function excerpt(text: string): string {
  const trimmed = text.trim();
  if (trimmed.length <= EXCERPT_CHARACTERS) return trimmed;
  return `${trimmed.slice(0, EXCERPT_CHARACTERS / 2)} […] ${trimmed.slice(-EXCERPT_CHARACTERS / 2)}`;
}
