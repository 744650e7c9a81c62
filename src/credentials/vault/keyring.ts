import type { AsyncEntry } from '@napi-rs/keyring';
import { untilAborted } from '../../system/abort.js';

/** Long enough to type a password into the keyring's own prompt. */
const PATIENCE_MS = 20_000;

export async function readKeyring(id: string): Promise<string | undefined> {
  return (await withEntry(id, (entry) => entry.getPassword())) ?? undefined;
}

export function writeKeyring(id: string, key: string): Promise<void> {
  return withEntry(id, (entry) => entry.setPassword(key));
}

/** Each key has an entry of its own, so no home ever replaces another's. */
async function withEntry<T>(id: string, use: (entry: AsyncEntry) => Promise<T>): Promise<T> {
  const keyring = await import('@napi-rs/keyring');
  // Left to itself, the library may fall back to the kernel's keyring, which is empty after a restart.
  const entry = new keyring.AsyncEntry('aai-bridge', `master-key-${id}`, { linux: { store: 'secret-service' } });
  const patience = AbortSignal.timeout(PATIENCE_MS);
  return untilAborted(use(entry), patience).catch((error: unknown) => {
    throw patience.aborted ? new Error(`no answer within ${PATIENCE_MS / 1000} s`) : error;
  });
}
