import type { JWTPayload } from 'jose';
import * as oauth from 'oauth4webapi';
import type { Owner } from '../../model/caller.js';
import type { OidcSettings } from '../../model/config.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import type { ValueObject } from '../../model/json.js';
import { invalidToken, ownerOf } from './claims.js';
import type { DiscoveredIssuer } from './discovery.js';
import type { VerifyJwt } from './jwt.js';
import { CLOCK_TOLERANCE_S } from './jwt.js';
import type { AuthorizationRequest, Issuer } from './types.js';

interface CodeFlowParts {
  settings: OidcSettings;
  clientSecret: string | undefined;
  issuer: DiscoveredIssuer;
  verifyJwt: VerifyJwt;
}

/** The gateway as an OpenID Connect client: the authorization code flow with PKCE, which signs a browser in. */
export function createCodeFlow(parts: CodeFlowParts): Pick<Issuer, 'authorizationUrl' | 'exchangeCode'> {
  const { settings, clientSecret, issuer, verifyJwt } = parts;
  const { metadata } = issuer;
  const client: oauth.Client = { client_id: settings.clientId ?? '', [oauth.clockTolerance]: CLOCK_TOLERANCE_S };
  const clientAuth = clientSecret ? clientSecretBasic(clientSecret) : oauth.None();

  async function authorizationUrl({ redirectUri, state, nonce, codeVerifier }: AuthorizationRequest): Promise<string> {
    const url = issuer.endpoint('authorization_endpoint');
    // A custom `userClaim`, such as `email`, is in the ID token only if its scope is requested.
    const supported = [metadata.scopes_supported].flat();
    const extra = settings.userClaim === undefined ? [] : ['profile', 'email'].filter((s) => supported.includes(s));
    const parameters = {
      response_type: 'code',
      client_id: client.client_id,
      redirect_uri: redirectUri,
      scope: ['openid', ...extra].join(' '),
      state,
      nonce,
      code_challenge: await oauth.calculatePKCECodeChallenge(codeVerifier),
      code_challenge_method: 'S256',
    };
    for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
    return url.href;
  }

  async function exchangeCode(callback: URLSearchParams, request: AuthorizationRequest): Promise<Owner> {
    const response = await oauth.authorizationCodeGrantRequest(
      { ...metadata, token_endpoint: issuer.endpoint('token_endpoint').href },
      client,
      clientAuth,
      validateCallback(callback, request.state),
      request.redirectUri,
      request.codeVerifier,
      issuer.requestOptions,
    );
    const { id_token: idToken, error } = (await response.json()) as ValueObject;
    if (typeof idToken !== 'string')
      throw new BridgeError('AUTH_INVALID', `The sign-in provider gave no ID token (${error}). Try again.`);
    return ownerOf(await validateIdToken(idToken, request.nonce), settings);
  }

  function validateCallback(callback: URLSearchParams, state: string): URLSearchParams {
    try {
      return oauth.validateAuthResponse(metadata, client, callback, state);
    } catch (error) {
      throw new BridgeError(
        'AUTH_INVALID',
        `The sign-in provider's answer is refused: ${messageOf(error)}. Try again.`,
      );
    }
  }

  async function validateIdToken(idToken: string, expectedNonce: string): Promise<JWTPayload> {
    // oauth4webapi relies on TLS here and leaves the signature unchecked.
    const { payload, protectedHeader } = await verifyJwt(idToken, client.client_id);
    // The signature has proved the algorithm. Left to itself, the library takes only RS256 if the metadata lists none.
    const signedFor = { ...client, id_token_signed_response_alg: protectedHeader.alg };
    // The library also checks the fields that we never use, and some issuers omit those or give them another type.
    const response = Response.json({ id_token: idToken, access_token: 'unused', token_type: 'bearer' });
    await oauth.processAuthorizationCodeResponse(metadata, signedFor, response, { expectedNonce }).catch((error) => {
      throw invalidToken(payload.nonce === expectedNonce ? `${messageOf(error)}.` : 'It belongs to another sign-in.');
    });
    return payload;
  }

  return { authorizationUrl, exchangeCode };
}

/**
 * The library's `ClientSecretBasic` also escapes `-`, `_`, `.` and `~`. They are common in ids and secrets, and an
 * issuer that does not decode the header would refuse them.
 */
function clientSecretBasic(secret: string): oauth.ClientAuth {
  return (_issuer, { client_id: id }, _body, headers) => {
    headers.set('authorization', `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`);
  };
}
