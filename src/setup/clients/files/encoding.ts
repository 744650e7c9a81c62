import { BridgeError } from '../../../model/errors.js';
import { detectEncoding, type TextEncoding } from '../../../system/text/decode.js';

/** An encoder with the encoding and byte-order mark of `bytes`, which were decoded to `text`. */
export function encoderLike(bytes: Buffer, text: string): (text: string) => Buffer {
  const encoding = detectEncoding(bytes);
  const body = encode(text, encoding);
  const mark = bytes.subarray(0, Math.max(0, bytes.length - body.length));
  if (!bytes.subarray(mark.length).equals(body))
    throw new BridgeError('INVALID_REQUEST', 'The file is in a legacy code page. Save it again as UTF-8.');
  return (edited) => Buffer.concat([mark, encode(edited, encoding)]);
}

function encode(text: string, encoding: TextEncoding): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  if (encoding === 'utf-16le') return Buffer.from(text, 'utf16le');
  if (encoding === 'utf-16be') return Buffer.from(text, 'utf16le').swap16();
  const characters = [...text];
  const bytes = Buffer.alloc(characters.length * 4);
  for (const [index, character] of characters.entries()) bytes.writeUInt32LE(character.codePointAt(0) ?? 0, index * 4);
  return encoding === 'utf-32le' ? bytes : bytes.swap32();
}
