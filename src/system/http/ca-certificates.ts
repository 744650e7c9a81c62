import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import { BridgeError } from '../../model/errors.js';
import { readBytes } from '../files.js';
import { decodeText, detectEncoding } from '../text/decode.js';

const MAX_BUNDLE_BYTES = 16 * 1024 * 1024;
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/**
 * A TLS context that trusts Node's root certificates plus those in `caFile`. Passing `ca` makes Node ignore
 * `NODE_EXTRA_CA_CERTS`, so those certificates are added back.
 */
export function secureContextWith(caFile: string, env: NodeJS.ProcessEnv): SecureContext {
  const added = certificatesIn(caFile);
  if (added === undefined || added.length === 0) {
    const problem = added === undefined ? 'does not exist' : 'holds no PEM certificate';
    const message = `The "caFile" ${caFile} ${problem}. Point it at a file with "-----BEGIN CERTIFICATE-----" blocks.`;
    throw new BridgeError('SERVICE_UNAVAILABLE', message, { retryable: false });
  }
  const extra = env.NODE_EXTRA_CA_CERTS ? certificatesIn(env.NODE_EXTRA_CA_CERTS) : undefined;
  return createSecureContext({ ca: [...rootCertificates, ...(extra ?? []), ...added] });
}

function certificatesIn(path: string): string[] | undefined {
  const bytes = readBytes(path, MAX_BUNDLE_BYTES);
  if (bytes === undefined) return undefined;
  // PEM blocks are ASCII, so the encoding of the comments between them does not matter.
  const text = detectEncoding(bytes) === 'utf-8' ? bytes.toString('latin1') : decodeText(bytes);
  return (text.match(PEM_CERTIFICATE) ?? []).map((block) => block.replace(/\s*[\r\n]\s*/g, '\n'));
}
