import { randomBytes } from 'node:crypto';
import { isLocalOwner, LOCAL_OWNER, type Owner } from '../../model/caller.js';
import type { ErrorCode } from '../../model/errors.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';
import type { SealContext, Sealed } from '../vault/cipher.js';
import type { Client, Grant } from '../wallet.js';
import type { NetworkAccess } from './provider.js';

export const SIGN_IN_TTL_MS = 10 * 60_000;

/** All that is needed to finish a browser sign-in, in whichever process the browser comes back to. */
export interface CodeExchange {
  appId: string;
  grant: Grant;
  client: Client;
  reach: NetworkAccess;
  redirectUri: string;
  verifier?: string;
  issuer?: string;
  namesItself?: boolean;
  resource?: string;
  tokenPath?: string;
  returnTo?: string;
}

/** Stored under the digest of its `state`. */
export interface PendingSignIn {
  /** The `Exchange`. It is taken out by the one callback that gets to use it. */
  sealed?: Sealed;
  /** The process that waits, and the loopback port that it expects the browser on. */
  waiter?: { pid: number; port: string };
  outcome?: 'signed-in' | { code: ErrorCode; message: string };
}

const SIGN_INS: RecordKind<PendingSignIn> = { name: 'sign-ins', version: 1 };

export function pendingSignIns(store: Store, owner: Owner): Records<PendingSignIn> {
  return store.records(SIGN_INS, owner);
}

export function sealContextOf({ organization, user }: Owner, id: string): SealContext {
  return { identity: [SIGN_INS.name, organization, user, id], label: 'the pending sign-in', remedy: 'Start it again.' };
}

/** A callback brings nothing but its `state`, so that says whose records to look in. */
export function newState(owner: Owner): string {
  const names = isLocalOwner(owner) ? [] : [owner.organization, owner.user];
  return [randomBytes(32), ...names.map((name) => Buffer.from(name))]
    .map((part) => part.toString('base64url'))
    .join('.');
}

export function ownerOfState(state: string): Owner {
  const [, organization, user] = state.split('.').map((part) => Buffer.from(part, 'base64url').toString());
  return organization === undefined || user === undefined ? LOCAL_OWNER : { organization, user };
}
