import type { Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { BridgeError, messageOf } from '../../model/errors.js';
import { type ReadLimits, replyTooLarge } from './exchange.js';

export const ACCEPTED_ENCODINGS = 'gzip, deflate, br';
const MAX_LAYERS = 3;

/** Undoes `Content-Encoding`, and stops inflating as soon as the limit is passed. */
export async function decompress(body: Buffer, contentEncoding: string, limits: ReadLimits): Promise<Buffer> {
  const layers = contentEncoding.toLowerCase().split(',').reverse();
  let content = body;
  try {
    if (layers.length > MAX_LAYERS) throw new Error('it has too many layers');
    for (const layer of layers) {
      const decoder = content.length === 0 ? undefined : decoderFor(layer.trim(), content);
      if (decoder !== undefined) content = await collect(decoder.end(content), limits);
    }
    return content;
  } catch (error) {
    if (error instanceof BridgeError) throw error;
    const message = `The reply is marked as "${contentEncoding}" but cannot be decompressed: ${messageOf(error)}. The server is at fault.`;
    throw new BridgeError('EXECUTION_ERROR', message, { cause: error });
  }
}

async function collect(decoder: Transform, { maxBytes, memory }: ReadLimits): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of decoder) {
    size += chunk.length;
    if (size > maxBytes) throw replyTooLarge(maxBytes);
    chunks.push(chunk);
    await memory?.reserve(size);
  }
  return Buffer.concat(chunks, size);
}

/** Undefined for `identity`, and for the charset names that some servers put in this header by mistake. */
function decoderFor(encoding: string, content: Buffer): Transform | undefined {
  if (encoding === 'gzip' || encoding === 'x-gzip') return createGunzip();
  if (encoding === 'br') return createBrotliDecompress();
  // Some servers leave out the zlib header, whose low four bits are always 8.
  if (encoding === 'deflate') return (content.readUInt8(0) & 0x0f) === 8 ? createInflate() : createInflateRaw();
  if (encoding === 'zstd' || encoding === 'compress') throw new Error(`only ${ACCEPTED_ENCODINGS} were asked for`);
  return undefined;
}
