import type { OAuthClient } from '../../model/auth.js';
import { BridgeError } from '../../model/errors.js';
import type { ValueObject } from '../../model/json.js';
import { isWebUrl } from '../../system/paths.js';
import { type Provider, textOf, textsOf, webUrl } from './provider.js';

/** An authorization server's metadata (RFC 8414, OpenID Connect Discovery), or undefined when it publishes none. */
export async function discoverIssuer(provider: Provider, issuer: string): Promise<OAuthClient | undefined> {
  const metadata = await issuerMetadata(provider, issuer);
  return metadata && clientFrom(metadata, issuer);
}

/** How to sign in to a protected resource such as an MCP server (RFC 9728), or undefined when it does not say. */
export async function discoverResource(
  provider: Provider,
  url: string,
  wwwAuthenticate = '',
): Promise<OAuthClient | undefined> {
  const { origin, pathname, protocol } = webUrl(url);
  const pointer = asSafeAs(protocol, challengeParameter(wwwAuthenticate, 'resource_metadata'), origin);
  const metadata = await firstDocument(provider, 'authorization_servers', [
    ...(pointer === undefined ? [] : [pointer]),
    `${origin}/.well-known/oauth-protected-resource${pathname.replace(/\/$/, '')}`,
    `${origin}/.well-known/oauth-protected-resource`,
  ]);
  const resource = textOf(metadata?.resource) ?? origin + pathname;
  // Otherwise a server could collect tokens that are meant for another.
  if (!contains(resource, origin + pathname)) throw untrusted(origin, `describes another resource, ${resource}`);
  // Servers from before RFC 9728 are their own issuers.
  const issuer = asSafeAs(protocol, textsOf(metadata?.authorization_servers)[0], origin) ?? origin;
  const published = await issuerMetadata(provider, issuer);
  if (published === undefined) return undefined;
  // A provider that lists no methods at all may still check the challenge, as Microsoft's does.
  const methods = published.code_challenge_methods_supported;
  if (published.authorization_endpoint !== undefined && methods !== undefined && !textsOf(methods).includes('S256'))
    throw untrusted(issuer, 'does not offer PKCE with S256, without which a sign-in could be stolen');
  const scopes =
    challengeParameter(wwwAuthenticate, 'scope')?.split(' ').filter(Boolean) ?? textsOf(metadata?.scopes_supported);
  return { ...clientFrom(published, issuer), resource, scopes };
}

function issuerMetadata(provider: Provider, issuer: string): Promise<ValueObject | undefined> {
  const { origin, pathname } = webUrl(issuer);
  const path = pathname.replace(/\/\.well-known\/.*|\/$/, '');
  return firstDocument(provider, 'token_endpoint', [
    ...(pathname.includes('/.well-known/') ? [issuer] : []),
    `${origin}/.well-known/oauth-authorization-server${path}`,
    `${origin}/.well-known/openid-configuration${path}`,
    `${origin}${path}/.well-known/openid-configuration`,
  ]);
}

function clientFrom(metadata: ValueObject, issuer: string): OAuthClient {
  const { origin, protocol } = webUrl(issuer);
  const named = textOf(metadata.issuer) ?? issuer;
  // Only the origin is compared: Microsoft's shared endpoint names each tenant's issuer by a placeholder.
  if (webUrl(named).origin !== origin) throw untrusted(issuer, `names another issuer, ${named}`);
  const endpoint = (name: string): string | undefined => asSafeAs(protocol, textOf(metadata[name]), issuer);
  const grants = textsOf(metadata.grant_types_supported);
  const methods = textsOf(metadata.token_endpoint_auth_methods_supported);
  return {
    flow: grants.includes('client_credentials') && grants.length === 1 ? 'client_credentials' : undefined,
    issuer: named,
    namesItself: metadata.authorization_response_iss_parameter_supported === true,
    authorizationUrl: endpoint('authorization_endpoint'),
    tokenUrl: endpoint('token_endpoint'),
    deviceAuthorizationUrl: endpoint('device_authorization_endpoint'),
    registrationUrl: endpoint('registration_endpoint'),
    clientAuth: methods.includes('client_secret_post') && !methods.includes('client_secret_basic') ? 'body' : undefined,
  };
}

function challengeParameter(header: string, name: string): string | undefined {
  const parameters = header.matchAll(/(?<![\w-])([\w-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g);
  const [, , quoted, bare] = [...parameters].find(([, key]) => key?.toLowerCase() === name) ?? [];
  return quoted?.replace(/\\(.)/g, '$1') ?? bare;
}

async function firstDocument(provider: Provider, field: string, urls: string[]): Promise<ValueObject | undefined> {
  for (const url of new Set(urls)) {
    const { status, body } = await provider.get(url);
    if (status === 200 && body[field] !== undefined) return body;
  }
  return undefined;
}

function contains(resource: string, url: string): boolean {
  if (!isWebUrl(resource)) return false;
  const { origin, pathname } = new URL(resource);
  return `${url}/`.startsWith(`${origin}${pathname.replace(/\/$/, '')}/`);
}

/** What was learnt over https never leads to plain http. */
function asSafeAs(protocol: string, url: string | undefined, source: string): string | undefined {
  if (url === undefined || (isWebUrl(url) && ['https:', protocol].includes(new URL(url).protocol))) return url;
  throw untrusted(source, `points to ${url}, which is not an https URL`);
}

function untrusted(source: string, fault: string): BridgeError {
  return new BridgeError(
    'AUTH_INVALID',
    `The sign-in metadata of ${source} ${fault}. Tell its operator, or give the endpoints under the app's "auth" in the config.`,
  );
}
