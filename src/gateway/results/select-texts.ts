// Guards for JMESPath's string operations. The library splits a string into an array of characters for most of them,
// and accepts any count. A large reply or a large count would exhaust the heap.
import type { JSONValue } from '@jmespath-community/jmespath';
import { BridgeError } from '../../model/errors.js';

const MAX_PIECES = 2_000_000;

interface Slice {
  start: number | null;
  stop: number | null;
  step: number | null;
}

function tooCostly(reason: string): BridgeError {
  return new BridgeError('LIMIT_EXCEEDED', `select ${reason}. Use a simpler expression.`);
}

export function assertFits(size: number, maxSize: number): void {
  if (size > maxSize) throw tooCostly('builds a value far larger than the result');
}

/** Slices a string without splitting it. Returns undefined when the library can safely do the slicing. */
export function sliceText(text: string, { start, stop, step }: Slice): string | undefined {
  if ((step ?? 1) === 1) return text.slice(offsetOf(text, start ?? 0), offsetOf(text, stop ?? text.length));
  assertFewPieces(text.length);
  return undefined;
}

/**
 * Runs a string function, and throws if its result would be too large. Returns undefined when the library should handle
 * the call, for example to report arguments of the wrong type.
 */
export function callOnText(name: string, args: unknown[], maxSize: number): JSONValue | undefined {
  const [text, second, third, count] = args;
  if (name === 'sort' && Array.isArray(text)) assertSortable(text);
  if (typeof text !== 'string') return undefined;
  if (name === 'length' && args.length === 1) return characterCount(text);
  if (name === 'reverse') assertFewPieces(text.length);
  if (name === 'pad_left' || name === 'pad_right') assertFits(Number(second), maxSize);
  if (name === 'join' && Array.isArray(second)) assertFits(text.length * (second.length - 1), maxSize);
  if (typeof second !== 'string') return undefined;
  if (name === 'split') piecesOf(text, second);
  const isCount = count === undefined || (Number.isInteger(count) && Number(count) >= 0);
  if (name !== 'replace' || typeof third !== 'string' || !isCount) return undefined;
  const pieces = piecesOf(text, second);
  const replaced = Math.min(Number(count ?? pieces.length), pieces.length - 1);
  assertFits(replaced * third.length, maxSize);
  return [...pieces.slice(0, replaced), pieces.slice(replaced).join(second)].join(third);
}

export function assertSortable(keys: unknown[]): void {
  for (const key of keys) if (typeof key === 'string') assertFewPieces(key.length);
}

function piecesOf(text: string, separator: string): string[] {
  const pieces = text.split(separator, MAX_PIECES + 1);
  assertFewPieces(pieces.length);
  return pieces;
}

function assertFewPieces(count: number): void {
  if (count > MAX_PIECES) throw tooCostly(`takes a text apart into more than ${MAX_PIECES / 1_000_000} million pieces`);
}

/** JMESPath counts code points, and a negative index from the end. */
function offsetOf(text: string, index: number): number {
  const wanted = index < 0 ? characterCount(text) + index : index;
  let offset = 0;
  for (let count = 0; count < wanted && offset < text.length; count += 1) offset += widthAt(text, offset);
  return offset;
}

function characterCount(text: string): number {
  let count = 0;
  for (let offset = 0; offset < text.length; offset += widthAt(text, offset)) count += 1;
  return count;
}

function widthAt(text: string, offset: number): number {
  return (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
}
