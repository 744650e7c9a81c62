import type { Invocation } from '../../model/ports/executor.js';
import type { Job } from '../../model/ports/workers.js';
import { type Reply, textReply } from '../../model/result.js';
import { compactJson } from '../../system/json.js';
import { asBuffer } from '../../system/workers/workers.js';

const EXCERPT_CHARACTERS = 4000;
/** Compacting this much JSON takes a few milliseconds. */
const MAX_INLINE_BYTES = 512 * 1024;

export const COMPACT_OUTPUT: Job<Uint8Array, string | undefined> = {
  name: 'compact-output',
  label: 'The command has run, but reading its output',
  timeoutMs: 60_000,
  run: async (bytes) => compactJson(decodeOutput(asBuffer(bytes))),
};

/** A program's output as compact JSON, or undefined if it is not JSON. A large one first waits for room in memory. */
export async function compactOutput(bytes: Buffer, call: Invocation): Promise<string | undefined> {
  if (bytes.length <= MAX_INLINE_BYTES) return compactJson(decodeOutput(bytes));
  await call.memory.reserve(bytes.length);
  return call.runJob(COMPACT_OUTPUT, bytes);
}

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
