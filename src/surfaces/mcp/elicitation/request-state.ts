import { randomBytes } from 'node:crypto';
import { createRequestStateCodec, type RequestStateCodec } from '@modelcontextprotocol/server';
import { LOCAL_OWNER } from '../../../model/caller.js';
import { LIMITS } from '../../../model/limits.js';
import type { RecordKind, Store } from '../../../model/ports/store.js';
import type { Spot } from './suspended-calls.js';

const KEYS: RecordKind<{ key: string }> = { name: 'signing-keys', version: 1 };

/** What a retry carries back. `call` is a digest of its caller, method, name and arguments. */
export type RoundState = { call: string } & ({ requestId: string } | { spot: Spot; key: string });

/** The key is stored, so that any process can verify what another signed. */
export async function loadStateCodec(store: Store): Promise<RequestStateCodec<RoundState>> {
  const fresh = { key: randomBytes(32).toString('base64url') };
  const stored = await store.records(KEYS, LOCAL_OWNER).update('request-state', (current) => current ?? fresh);
  return createRequestStateCodec<RoundState>({ key: (stored ?? fresh).key, ttlSeconds: LIMITS.requestLifeMs / 1000 });
}
