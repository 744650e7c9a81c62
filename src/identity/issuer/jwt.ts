import { createRemoteJWKSet, customFetch, errors, type JWTVerifyResult, jwtVerify } from 'jose';
import type { HttpClient } from '../../model/ports/http.js';
import { invalidToken } from './claims.js';
import type { DiscoveredIssuer } from './discovery.js';

export const CLOCK_TOLERANCE_S = 30;

/** Checks a token's signature, issuer, audience and lifetime. */
export type VerifyJwt = (token: string, audience: string) => Promise<JWTVerifyResult>;

/**
 * Uses jose, because oauth4webapi takes only RFC 9068 access tokens, which many issuers do not make. jose caches the
 * issuer's keys and fetches them again when a token names a new one. A key set never yields a shared secret, so
 * `none` and the HMAC algorithms are refused.
 */
export function createJwtVerifier({ metadata, endpoint, unavailable }: DiscoveredIssuer, http: HttpClient): VerifyJwt {
  const { issuer } = metadata;
  const keys = createRemoteJWKSet(endpoint('jwks_uri'), { [customFetch]: http.fetcher({ allowPrivate: true }) });
  return async (token, audience) => {
    const checks = { issuer, audience, requiredClaims: ['exp'], clockTolerance: CLOCK_TOLERANCE_S };
    try {
      return await jwtVerify(token, keys, checks);
    } catch (error) {
      if (error instanceof errors.JWTExpired) throw invalidToken('It has expired.');
      if (error instanceof errors.JWTClaimValidationFailed)
        throw invalidToken(
          error.claim === 'aud' ? `It is not meant for ${audience}.` : `Its "${error.claim}" is wrong.`,
        );
      const isBadToken = error instanceof errors.JOSEError && !/GENERIC|JWKS_(TIMEOUT|INVALID)/.test(error.code);
      if (isBadToken) throw invalidToken(`It is not a JWT signed by ${issuer}.`);
      return unavailable(error);
    }
  };
}
