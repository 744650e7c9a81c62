import { isUtf8 } from 'node:buffer';
import { LocatedError, type Position } from '../../model/problem.js';

const DECLARED_ENCODING = /^.{0,80}?\b(?:coding|charset)\s*[:=]\s*["']?([\w-]+)/im;

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** Decodes a user's file, with LF line ends. An undeclared legacy code page is an error, never a guess. */
export function decodeText(bytes: Uint8Array): string {
  const text = decodeKeepingLineEnds(bytes);
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

export function decodeKeepingLineEnds(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const encoding = detectEncoding(buffer);
  const text = encoding === 'utf-8' ? decodeEightBit(buffer) : decodeWide(buffer, encoding);
  return text.replace(/^\uFEFF+/, '');
}

/** Uses the byte-order mark, or else the pattern of zero bytes that a leading ASCII character produces. */
export function detectEncoding(bytes: Uint8Array): TextEncoding {
  const [first, second, third, fourth] = bytes;
  if (first === 0 && second === 0) return 'utf-32be';
  if (third === 0 && fourth === 0 && (second === 0 || (first === 0xff && second === 0xfe))) return 'utf-32le';
  if (first === 0 || (first === 0xfe && second === 0xff)) return 'utf-16be';
  if (second === 0 || (first === 0xff && second === 0xfe)) return 'utf-16le';
  return 'utf-8';
}

export function positionAt(text: string, offset: number): Position {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf('\n'); end !== -1 && end < offset; end = text.indexOf('\n', end + 1)) {
    line += 1;
    lineStart = end + 1;
  }
  return { line, column: offset - lineStart + 1 };
}

function decodeWide(buffer: Buffer, encoding: TextEncoding): string {
  try {
    if (encoding.startsWith('utf-16')) return new TextDecoder(encoding, { fatal: true }).decode(buffer);
    let text = '';
    for (let offset = 0; offset < buffer.length; offset += 4) {
      text += String.fromCodePoint(encoding === 'utf-32le' ? buffer.readUInt32LE(offset) : buffer.readUInt32BE(offset));
    }
    return text;
  } catch {
    const message = `The file starts like ${encoding.toUpperCase()} but is cut short or is not text. Save it as UTF-8.`;
    throw new LocatedError(message, { line: 1, column: 1 });
  }
}

function decodeEightBit(buffer: Buffer): string {
  if (isUtf8(buffer)) return buffer.toString('utf8');
  const declared = decodeAsDeclared(buffer);
  if (declared !== undefined) return declared;
  const lossy = buffer.toString('utf8');
  throw new LocatedError(
    'The file is not UTF-8: it seems to be saved in a legacy code page, such as Windows-1252, Shift JIS or GBK. Save it again with the encoding UTF-8.',
    positionAt(lossy, lossy.indexOf('\uFFFD')),
  );
}

function decodeAsDeclared(buffer: Buffer): string | undefined {
  const label = DECLARED_ENCODING.exec(buffer.toString('latin1', 0, 200))?.[1];
  if (label === undefined || !/^\s*(#|\/\/|<!--)/.test(buffer.toString('latin1', 0, 20))) return undefined;
  try {
    return new TextDecoder(label, { fatal: true }).decode(buffer);
  } catch {
    return undefined;
  }
}
