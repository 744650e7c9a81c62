import { promisify } from 'node:util';
import { brotliDecompress, gunzip, type InputType, inflate, inflateRaw } from 'node:zlib';
import { BridgeError, messageOf, systemCodeOf } from '../../model/errors.js';
import { replyTooLarge } from './exchange.js';

type Decoder = (data: InputType, options: { maxOutputLength: number }) => Promise<Buffer>;

export const ACCEPTED_ENCODINGS = 'gzip, deflate, br';
const MAX_LAYERS = 3;

/** Undoes `Content-Encoding`, and stops inflating as soon as the limit is passed. */
export async function decompress(body: Buffer, contentEncoding: string, maxBytes: number): Promise<Buffer> {
  const layers = contentEncoding.toLowerCase().split(',').reverse();
  let content = body;
  try {
    if (layers.length > MAX_LAYERS) throw new Error('it has too many layers');
    for (const layer of layers) {
      const decode = content.length === 0 ? undefined : decoderFor(layer.trim(), content);
      if (decode !== undefined) content = await decode(content, { maxOutputLength: maxBytes });
    }
    return content;
  } catch (error) {
    if (systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw replyTooLarge(maxBytes);
    const message = `The reply is marked as "${contentEncoding}" but cannot be decompressed: ${messageOf(error)}. The server is at fault.`;
    throw new BridgeError('EXECUTION_ERROR', message, { cause: error });
  }
}

/** Undefined for `identity`, and for the charset names that some servers put in this header by mistake. */
function decoderFor(encoding: string, content: Buffer): Decoder | undefined {
  if (encoding === 'gzip' || encoding === 'x-gzip') return promisify(gunzip);
  if (encoding === 'br') return promisify(brotliDecompress);
  // Some servers leave out the zlib header, whose low four bits are always 8.
  if (encoding === 'deflate') return promisify((content.readUInt8(0) & 0x0f) === 8 ? inflate : inflateRaw);
  if (encoding === 'zstd' || encoding === 'compress') throw new Error(`only ${ACCEPTED_ENCODINGS} were asked for`);
  return undefined;
}
