import type { JWTPayload } from 'jose';
import { DEFAULT_ORGANIZATION, type Member, type Owner, ownerNameError, type Role } from '../../model/caller.js';
import type { OidcSettings } from '../../model/config.js';
import { BridgeError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';

/** The user and role that a verified access token stands for. */
export function memberOf(claims: JWTPayload, settings: OidcSettings): Member {
  const granted = wordsOf(claims.scope ?? claims.scp);
  const missing = settings.scopes?.find((scope) => !granted.includes(scope));
  if (missing !== undefined)
    throw new BridgeError('AUTH_DENIED', `The token lacks the scope "${missing}". Sign in again, and grant it.`);
  return { ...ownerOf(claims, settings), role: roleOf(claims, settings) };
}

/**
 * An issuer signs its other tokens with the same keys. RFC 9068 tells them apart by the type `at+jwt`, but many issuers
 * give none or a plain `JWT`, and then only the claims reveal an ID token.
 */
export function assertAccessToken(type: string | undefined, claims: JWTPayload): void {
  const name = String(type ?? 'jwt')
    .toLowerCase()
    .replace(/^application\//, '');
  if (name === 'at+jwt') return;
  const isIdToken = (claims.nonce ?? claims.at_hash) !== undefined && (claims.scope ?? claims.scp) === undefined;
  if (name.endsWith('+jwt') || isIdToken) throw invalidToken('It is not an access token.');
}

export function ownerOf(claims: JWTPayload, { userClaim = 'sub', organizationClaim }: OidcSettings): Owner {
  const organization = organizationClaim === undefined ? DEFAULT_ORGANIZATION : nameIn(claims, organizationClaim);
  const owner = { organization, user: nameIn(claims, userClaim) };
  const fault = ownerNameError(owner);
  if (fault !== undefined) throw invalidToken(fault);
  return owner;
}

export function invalidToken(reason: string): BridgeError {
  return new BridgeError('AUTH_INVALID', `The token is refused. ${reason} Sign in again, or tell the operator.`);
}

/** An agent's token carries its user's roles too, so only the OAuth client tells a person from their agent. */
function roleOf(claims: JWTPayload, { userClients = [], roleClaim, adminRole = 'admin' }: OidcSettings): Role {
  const client = claims.client_id ?? claims.azp ?? claims.cid;
  if (typeof client !== 'string' || !userClients.includes(client)) return 'agent';
  return roleClaim !== undefined && [claimAt(claims, roleClaim)].flat().includes(adminRole) ? 'admin' : 'user';
}

function nameIn(claims: JWTPayload, claim: string): string {
  const [name, ...others] = [claimAt(claims, claim)].flat();
  if (others.length === 0 && (typeof name === 'string' || Number.isSafeInteger(name))) return String(name);
  throw invalidToken(`Its claim "${claim}" does not hold exactly one name.`);
}

/** Finds a claim by its full name, which may be a URL, or else by a path such as `realm_access.roles`. */
function claimAt(claims: JWTPayload, name: string): unknown {
  return claims[name] ?? name.split('.').reduce<unknown>((at, key) => (isObject(at) ? at[key] : undefined), claims);
}

function wordsOf(claim: unknown): unknown[] {
  return typeof claim === 'string' ? claim.split(' ') : [claim].flat();
}
