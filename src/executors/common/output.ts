import { type Reply, textReply } from '../../model/result.js';
import { compactJson } from '../../system/json.js';

const EXCERPT_CHARACTERS = 4000;

/** Decodes a program's output as UTF-8, or as UTF-16 after a byte-order mark, which Windows tools may write. */
export function decodeOutput(bytes: Buffer): string {
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
}

/** The output of a script or method as a reply: compact JSON if it parses, `null` if empty, else the text. */
export function jsonOrTextReply(text: string): Reply {
  return textReply(compactJson(text) ?? (text.trim() || 'null'));
}

/** Shortens an app's output for an error message. Both ends are kept, since either may hold the cause. */
export function excerpt(text: string): string {
  const trimmed = text.trim();
  if (trimmed.length <= EXCERPT_CHARACTERS) return trimmed;
  return `${trimmed.slice(0, EXCERPT_CHARACTERS / 2)} […] ${trimmed.slice(-EXCERPT_CHARACTERS / 2)}`;
}
