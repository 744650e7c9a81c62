import { createHash } from 'node:crypto';
import { createRemoteJWKSet, customFetch, errors, type JWTVerifyResult, jwtVerify } from 'jose';
import type { Member, Owner } from '../../model/caller.js';
import type { OidcSettings } from '../../model/config.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import { isObject, type ValueObject } from '../../model/json.js';
import type { HttpRequest } from '../../model/ports/http.js';
import { isLoopbackHost } from '../../system/http/addresses.js';
import { tryParseJson } from '../../system/json.js';
import { assertAccessToken, memberOf, ownerOf, refused } from './claims.js';
import type { Issuer, IssuerServices, Login } from './index.js';

const PATIENCE_MS = 10_000;
const MAX_REPLY_BYTES = 1024 * 1024;
const CLOCK_TOLERANCE_S = 30;

/** Reads the issuer's metadata. jose keeps its keys, and fetches them again when a token names a new one. */
export async function connect(
  settings: OidcSettings & { audience: string },
  { http, env, log }: IssuerServices,
): Promise<Issuer> {
  const { issuer, clientId = '' } = settings;

  /** The cause may name hosts of the operator's network, so it goes to the log and not to a stranger. */
  function unavailable(cause: unknown): never {
    log.error(`The issuer ${issuer} cannot be used: ${messageOf(cause)}`);
    throw new BridgeError('SERVICE_UNAVAILABLE', 'The gateway cannot use its sign-in provider. Its log says why.');
  }

  /** With a `fallback`, that address is asked when the first has no such document. */
  async function send(request: Omit<HttpRequest, 'allowPrivate'>, fallback?: string): Promise<ValueObject> {
    const limits = { followRedirects: false, maxBytes: MAX_REPLY_BYTES, signal: AbortSignal.timeout(PATIENCE_MS) };
    const { status, body } = await http.request({ ...request, ...limits, allowPrivate: true }).catch(unavailable);
    if (status === 404 && fallback !== undefined) return send({ ...request, url: fallback });
    const document = tryParseJson(body.toString());
    return isObject(document) ? document : unavailable(`${request.url} answered ${status}, and not with JSON.`);
  }

  function secureUrl(what: string, text: unknown): URL {
    const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined;
    if (url !== undefined && (url.protocol === 'https:' || isLoopbackHost(url.hostname))) return url;
    return unavailable(`its ${what} is not an https URL.`);
  }

  const { origin, pathname } = secureUrl('address', issuer);
  const path = pathname.replace(/\/$/, '');
  const metadata = await send(
    { method: 'GET', url: `${origin}${path}/.well-known/openid-configuration` },
    `${origin}/.well-known/oauth-authorization-server${path}`,
  );
  if (metadata.issuer !== issuer) unavailable(`it calls itself ${metadata.issuer}. Correct "server.oidc.issuer".`);
  const endpoint = (name: string): URL => secureUrl(name, metadata[name]);
  const keys = createRemoteJWKSet(endpoint('jwks_uri'), { [customFetch]: http.fetcher({ allowPrivate: true }) });

  /** A key set never yields a shared secret, so `none` and the HMAC algorithms are refused. */
  async function verify(token: string, audience: string): Promise<JWTVerifyResult> {
    const checks = { issuer, audience, requiredClaims: ['exp'], clockTolerance: CLOCK_TOLERANCE_S };
    try {
      return await jwtVerify(token, keys, checks);
    } catch (error) {
      if (error instanceof errors.JWTExpired) throw refused('It has expired.');
      if (error instanceof errors.JWTClaimValidationFailed)
        throw refused(error.claim === 'aud' ? `It is not meant for ${audience}.` : `Its "${error.claim}" is wrong.`);
      const isTokensFault = error instanceof errors.JOSEError && !/GENERIC|JWKS_(TIMEOUT|INVALID)/.test(error.code);
      if (isTokensFault) throw refused(`It is not a JWT signed by ${issuer}.`);
      return unavailable(error);
    }
  }

  async function authorizationUrl({ redirectUri, state, nonce, verifier }: Login): Promise<string> {
    const url = endpoint('authorization_endpoint');
    // Where a claim of the operator's choice names the user, the ID token must hold it too.
    const supported = [metadata.scopes_supported].flat();
    const further = settings.userClaim === undefined ? [] : ['profile', 'email'].filter((s) => supported.includes(s));
    const parameters = {
      response_type: 'code',
      client_id: clientId,
      redirect_uri: redirectUri,
      scope: ['openid', ...further].join(' '),
      state,
      nonce,
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      code_challenge_method: 'S256',
    };
    for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
    return url.href;
  }

  async function redeem(code: string, { redirectUri, nonce, verifier }: Login): Promise<Owner> {
    const secret = env.AAI_OIDC_CLIENT_SECRET?.trim();
    const basic = secret && btoa(`${encodeURIComponent(clientId)}:${encodeURIComponent(secret)}`);
    const form = { grant_type: 'authorization_code', code, redirect_uri: redirectUri, code_verifier: verifier };
    const reply = await send({
      method: 'POST',
      url: endpoint('token_endpoint').href,
      headers: {
        'content-type': 'application/x-www-form-urlencoded',
        ...(basic && { authorization: `Basic ${basic}` }),
      },
      body: String(new URLSearchParams({ ...form, ...(!basic && { client_id: clientId }) })),
    });
    if (typeof reply.id_token !== 'string')
      throw new BridgeError('AUTH_INVALID', `The sign-in provider gave no ID token (${reply.error}). Try again.`);
    const { payload: claims } = await verify(reply.id_token, clientId);
    if (claims.nonce !== nonce) throw refused('It belongs to another sign-in.');
    return ownerOf(claims, settings);
  }

  async function verifyAccessToken(token: string): Promise<Member> {
    const { payload, protectedHeader } = await verify(token, settings.audience);
    assertAccessToken(protectedHeader.typ, payload);
    return memberOf(payload, settings);
  }

  return { verifyAccessToken, authorizationUrl, redeem };
}
