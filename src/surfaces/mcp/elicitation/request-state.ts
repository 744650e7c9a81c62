import { createHmac, randomBytes } from 'node:crypto';
import { LOCAL_OWNER } from '../../../model/caller.js';
import { LIMITS } from '../../../model/limits.js';
import type { RecordKind, Store } from '../../../model/ports/store.js';
import { isSameSecret } from '../../../system/hash.js';
import type { CallLocation } from './suspended-calls.js';

const KEYS: RecordKind<{ key: string }> = { name: 'signing-keys', version: 1 };
const FORMAT = 'v1';

/**
 * What a retry carries back. `call` is a digest of its caller, method, name and arguments. The question was either the
 * gateway's own about `requestId`, or that of a suspended call, which waits at `spot` for the answer under `key`.
 * Processes of other releases read these names too.
 */
export type RequestState = { call: string } & ({ requestId: string } | { spot: CallLocation; key: string });

/** The signed part of a token: the payload, and its expiry in epoch seconds. */
interface Claims {
  p: RequestState;
  exp: number;
}

/** Signs the state that a client keeps between the rounds of a call, as `v1.<claims>.<HMAC-SHA256>` in base64url. */
export class RequestStateSigner {
  private constructor(private readonly key: string) {}

  /** The key is stored, so that any process can verify what another signed. */
  static async load(store: Store): Promise<RequestStateSigner> {
    const fresh = { key: randomBytes(32).toString('base64url') };
    const stored = await store.records(KEYS, LOCAL_OWNER).update('request-state', (current) => current ?? fresh);
    return new RequestStateSigner((stored ?? fresh).key);
  }

  sign(state: RequestState): string {
    const claims: Claims = { p: state, exp: epochSeconds() + LIMITS.requestLifeMs / 1000 };
    return this.tokenFor(Buffer.from(JSON.stringify(claims)).toString('base64url'));
  }

  /** Undefined for a token that has expired, or that this gateway did not sign. */
  verify(token: string): RequestState | undefined {
    const [, encoded = ''] = token.split('.', 2);
    if (!isSameSecret(token, this.tokenFor(encoded))) return undefined;
    const { p, exp }: Claims = JSON.parse(Buffer.from(encoded, 'base64url').toString());
    return exp < epochSeconds() ? undefined : p;
  }

  private tokenFor(encodedClaims: string): string {
    const signed = `${FORMAT}.${encodedClaims}`;
    return `${signed}.${createHmac('sha256', this.key).update(signed).digest('base64url')}`;
  }
}

function epochSeconds(): number {
  return Math.floor(Date.now() / 1000);
}
