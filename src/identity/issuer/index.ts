import { publicUrlOf } from '../../config/public-url.js';
import type { OidcSettings } from '../../model/config.js';
import { BridgeError } from '../../model/errors.js';
import { type Lazy, lazy } from '../../system/lazy.js';
import type { Issuer, IssuerServices } from './types.js';

/** The gateway's resource identifier (RFC 8707), which is the default audience of access tokens. */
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
    authorizationUrl: async (request) => (await current()).authorizationUrl(request),
    exchangeCode: async (callback, request) => (await current()).exchangeCode(callback, request),
  };
}
