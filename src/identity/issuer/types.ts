import type { Member, Owner } from '../../model/caller.js';
import type { Config } from '../../model/config.js';
import type { HttpClient } from '../../model/ports/http.js';
import type { Logger } from '../../model/ports/logger.js';

/** The operator's OpenID Connect issuer. Each call uses the issuer that the config names at that moment. */
export interface Issuer {
  /** Throws `AUTH_INVALID`, `AUTH_DENIED` for a missing scope, or `SERVICE_UNAVAILABLE` if the keys cannot be fetched. */
  verifyAccessToken(token: string): Promise<Member>;
  /** Where to send a browser to sign in. */
  authorizationUrl(request: AuthorizationRequest): Promise<string>;
  /** Checks the query that the browser came back with, exchanges its code, and resolves to the user who signed in. */
  exchangeCode(callback: URLSearchParams, request: AuthorizationRequest): Promise<Owner>;
}

/** The values that tie together the steps of one authorization code flow. */
export interface AuthorizationRequest {
  redirectUri: string;
  state: string;
  nonce: string;
  codeVerifier: string;
}

export interface IssuerServices {
  config(): Config;
  http: HttpClient;
  env: NodeJS.ProcessEnv;
  log: Logger;
}
