import { BridgeError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import { readBytes, writeAtomically } from '../../system/files.js';

const FORMAT_VERSION = 1;

/** What is known about anything that was fetched. */
export interface FetchRecord {
  url: string;
  etag?: string;
  /** It came from a loopback or private address, with the user's leave. */
  isPrivate: boolean;
  /** When to ask the server again, in epoch milliseconds. */
  expiresAt: number;
  /** Why the last refresh failed. */
  fault?: string;
}

/** Lies beside a fetched descriptor. */
export interface CopyRecord extends FetchRecord {
  id: string;
  /** The user chose the id. */
  isRenamed?: boolean;
  /** Where redirects led, which is what relative addresses start from. */
  finalUrl: string;
  /** Set when it is served for its own sake, and not only while the config or a registry names it. */
  kept?: 'added' | 'discovered';
  /** The registry that first listed it. */
  registry?: string;
}

export interface RegistryRecord extends FetchRecord {
  /** Where the listing was found: at `url`, or at its `/apps`. */
  listingUrl: string;
  /** An entry without a URL was refused as it was listed. */
  entries: { url?: string; fault?: string }[];
}

/** A damaged record reads as absent, so that it is fetched again. One from a newer release is refused. */
export function readRecord<T extends FetchRecord>(path: string): T | undefined {
  const text = readBytes(path, LIMITS.descriptorBytes)?.toString();
  let stored: unknown;
  try {
    stored = JSON.parse(text ?? 'null');
  } catch {
    return undefined;
  }
  if (!isObject(stored) || typeof stored.version !== 'number') return undefined;
  if (stored.version > FORMAT_VERSION) {
    const message = `${path} was written by a newer aai-bridge (format ${stored.version}). Upgrade this one to use it.`;
    throw new BridgeError('SERVICE_UNAVAILABLE', message, { retryable: false });
  }
  return typeof stored.url === 'string' && URL.canParse(stored.url) ? (stored as unknown as T) : undefined;
}

/** Private, since a URL may hold a key. */
export function writeRecord(path: string, record: CopyRecord | RegistryRecord): Promise<void> {
  const text = JSON.stringify({ version: FORMAT_VERSION, ...record }, null, 2);
  return writeAtomically(path, text, { private: true });
}
