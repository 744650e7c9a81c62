import { publicUrlOf } from '../../config/public-url.js';
import type { Member, Owner } from '../../model/caller.js';
import type { Config, OidcSettings } from '../../model/config.js';
import { BridgeError } from '../../model/errors.js';
import type { HttpClient } from '../../model/ports/http.js';
import type { Logger } from '../../model/ports/logger.js';
import { type Lazy, lazy } from '../../system/lazy.js';

/** The operator's OpenID Connect issuer, as the config names it at the moment of each call. */
export interface Issuer {
  /** Throws `AUTH_INVALID`, `AUTH_DENIED` for a missing scope, or `SERVICE_UNAVAILABLE` when the issuer's keys cannot be had. */
  verifyAccessToken(token: string): Promise<Member>;
  /** Where a browser goes to prove who it is. */
  authorizationUrl(login: Login): Promise<string>;
  /** Who it turned out to be. */
  redeem(code: string, login: Login): Promise<Owner>;
}

/** One run of the authorization code flow. */
export interface Login {
  redirectUri: string;
  state: string;
  nonce: string;
  verifier: string;
}

export interface IssuerServices {
  config(): Config;
  http: HttpClient;
  env: NodeJS.ProcessEnv;
  log: Logger;
}

/** What the gateway calls itself as a protected resource. */
export function resourceOf(publicUrl: string): string {
  return `${publicUrl}/mcp`;
}

/** Loads nothing and contacts nobody until the first token arrives. */
export function createIssuer(services: IssuerServices): Issuer {
  let known: { settings: OidcSettings; issuer: Lazy<Issuer> } | undefined;

  function current(): Promise<Issuer> {
    const config = services.config();
    const [settings, publicUrl] = [config.server?.oidc, publicUrlOf(config)];
    if (settings === undefined || publicUrl === undefined)
      throw new BridgeError('AUTH_INVALID', 'This gateway takes no tokens from an issuer. Ask its operator for a key.');
    if (known?.settings !== settings) {
      const complete = { ...settings, audience: settings.audience ?? resourceOf(publicUrl) };
      known = { settings, issuer: lazy(async () => (await import('./client.js')).connect(complete, services)) };
    }
    return known.issuer.get();
  }

  return {
    verifyAccessToken: async (token) => (await current()).verifyAccessToken(token),
    authorizationUrl: async (login) => (await current()).authorizationUrl(login),
    redeem: async (code, login) => (await current()).redeem(code, login),
  };
}
