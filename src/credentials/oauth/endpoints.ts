import type { OAuthAuth, OAuthClient } from '../../model/auth.js';
import { BridgeError } from '../../model/errors.js';
import type { Holdings } from '../holdings.js';
import { overlay } from '../schemes.js';
import { discoverIssuer, discoverResource } from './discovery.js';
import { type Provider, webUrl } from './provider.js';

type Endpoint = 'authorizationUrl' | 'deviceAuthorizationUrl' | 'tokenUrl';

/** The scheme with the endpoints that a flow needs, discovered where they are not given. */
export async function withEndpoints<E extends Endpoint>(
  provider: Provider,
  holdings: Holdings,
  auth: OAuthAuth,
  wanted: E[],
  hasClient: boolean,
): Promise<OAuthAuth & Record<E, string>> {
  const isComplete = (candidate: OAuthAuth): candidate is OAuthAuth & Record<E, string> =>
    wanted.every((name) => candidate[name] !== undefined);
  if (isComplete(auth) && (hasClient || auth.registrationUrl !== undefined)) return auth;
  const found = await discover(provider, holdings, auth).catch((error: unknown) => {
    // Only a registration endpoint was hoped for.
    if (isComplete(auth)) return undefined;
    throw error;
  });
  const completed = overlay(found, { ...auth, issuer: found?.issuer ?? auth.issuer });
  if (isComplete(completed)) return completed;
  const { id } = holdings.target.installed.app;
  const lacking = wanted.filter((name) => completed[name] === undefined).join(' and ');
  throw new BridgeError(
    'AUTH_INVALID',
    `${id} gives no ${lacking}, and none was discovered. Set it under apps.${id}.oauth in the config.`,
  );
}

async function discover(
  provider: Provider,
  { target, origins }: Holdings,
  auth: OAuthAuth,
): Promise<OAuthClient | undefined> {
  if (auth.issuer !== undefined) return discoverIssuer(provider, auth.issuer);
  if (auth.tokenUrl === undefined) {
    const resource = target.installed.settings.baseUrl ?? target.installed.app.baseUrl ?? origins[0];
    return resource === undefined ? undefined : discoverResource(provider, resource);
  }
  const guessed = await discoverIssuer(provider, webUrl(auth.authorizationUrl ?? auth.tokenUrl).origin);
  return guessed?.tokenUrl === auth.tokenUrl ? guessed : undefined;
}
