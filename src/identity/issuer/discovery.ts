import * as oauth from 'oauth4webapi';
import { BridgeError, messageOf } from '../../model/errors.js';
import type { ValueObject } from '../../model/json.js';
import { isObject } from '../../model/json.js';
import { isLoopbackHost } from '../../system/http/addresses.js';
import { tryParseJson } from '../../system/json.js';
import type { IssuerServices } from './types.js';

const TIMEOUT_MS = 10_000;
const MAX_REPLY_BYTES = 1024 * 1024;

type EndpointName = 'authorization_endpoint' | 'token_endpoint' | 'jwks_uri';
type RequestOptions = oauth.HttpRequestOptions<string, URLSearchParams | undefined>;

/** An issuer whose metadata has been read. */
export interface DiscoveredIssuer {
  metadata: oauth.AuthorizationServer;
  /** Throws unless the endpoint is https or on loopback. */
  endpoint(name: EndpointName): URL;
  /** Makes oauth4webapi send a request through our HTTP client. */
  requestOptions: RequestOptions;
  /** Logs the cause and throws `SERVICE_UNAVAILABLE`. */
  unavailable(cause: unknown): never;
}

/** Reads the issuer's OpenID metadata, or its RFC 8414 metadata if it has none. */
export async function discover(issuer: string, { http, log }: IssuerServices): Promise<DiscoveredIssuer> {
  /** The cause may name hosts in the operator's network, so the caller is not told it. */
  function unavailable(cause: unknown): never {
    log.error(`The issuer ${issuer} cannot be used: ${messageOf(cause)}`);
    throw new BridgeError('SERVICE_UNAVAILABLE', 'The gateway cannot use its sign-in provider. Its log says why.');
  }

  function secureUrl(what: string, text: unknown): URL {
    const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined;
    if (url !== undefined && (url.protocol === 'https:' || isLoopbackHost(url.hostname))) return url;
    return unavailable(`its ${what} is not an https URL.`);
  }

  /** A reply must be a JSON object, unless it is a 404 that the caller expects. */
  function requestOptions({ mayBeMissing = false } = {}): RequestOptions {
    return {
      // The library's switch cannot make an exception for loopback, so `secureUrl` checks each address instead.
      [oauth.allowInsecureRequests]: true,
      [oauth.customFetch]: async (url, { method, headers: { 'user-agent': _library, ...headers }, body: form }) => {
        const limits = { followRedirects: false, maxBytes: MAX_REPLY_BYTES, signal: AbortSignal.timeout(TIMEOUT_MS) };
        const request = { method, url, headers, body: form?.toString(), allowPrivate: true, ...limits };
        const { status, body } = await http.request(request).catch(unavailable);
        const text = body.toString();
        if ((mayBeMissing && status === 404) || isObject(tryParseJson(text))) return new Response(text, { status });
        return unavailable(`${url} answered ${status}, and not with JSON.`);
      },
    };
  }

  const address = secureUrl('address', issuer);
  let response = await oauth.discoveryRequest(address, requestOptions({ mayBeMissing: true }));
  if (response.status === 404)
    response = await oauth.discoveryRequest(address, { ...requestOptions(), algorithm: 'oauth2' });
  // The library compares normalised URLs and so overlooks a trailing slash, but a token's `iss` must match exactly.
  const { issuer: announced } = (await response.clone().json()) as ValueObject;
  if (announced !== issuer) unavailable(`it calls itself ${announced}. Correct "server.oidc.issuer".`);
  const metadata = await oauth.processDiscoveryResponse(address, response).catch(unavailable);
  return {
    metadata,
    endpoint: (name) => secureUrl(name, metadata[name]),
    requestOptions: requestOptions(),
    unavailable,
  };
}
