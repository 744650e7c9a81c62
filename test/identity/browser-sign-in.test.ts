import { createHash } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { expect, test } from 'vitest';
import { loopback } from '../support/loopback.js';
import { sandbox } from '../support/sandbox.js';
import { browserAt, servedIn } from '../support/team.js';

const PUBLIC_URL = 'https://gateway.test';
const CLIENT_ID = 'aai-bridge_pages';
const SIGNED_IN = 'You are signed in as ada';
const sha256 = (text: string, encoding = 'hex') => createHash('sha256').update(text).digest(encoding);

/**
 * A gateway whose issuer departs from the usual in every way that is allowed or common: a path with a trailing slash,
 * RFC 8414 metadata only, ES256 without saying so, and a token response with no access token.
 */
async function gatewayWithIssuer({ secret = '', metadata = {} } = {}) {
  const keys = await generateKeyPair('ES256');
  let tokenReply: (response) => unknown;
  const site = await loopback(async ({ url }, response) => {
    if (url === '/keys') return { keys: [await exportJWK(keys.publicKey)] };
    if (url === '/token') return tokenReply(response);
    if (url !== '/.well-known/oauth-authorization-server/tenant') return response.writeHead(404).end('Not here');
    const endpoints = { authorization_endpoint: `${site.url}/authorize`, token_endpoint: `${site.url}/token` };
    return { issuer, jwks_uri: `${site.url}/keys`, ...endpoints, ...metadata };
  });
  const issuer = `${site.url}/tenant/`;
  const box = sandbox({ AAI_LOG: 'silent', AAI_OIDC_CLIENT_SECRET: secret });
  box.config({ server: { publicUrl: PUBLIC_URL, oidc: { issuer, clientId: CLIENT_ID } } });
  const { url } = await servedIn(box);

  const idToken = (claims: object, key = keys.privateKey) =>
    new SignJWT({ iss: issuer, aud: CLIENT_ID, sub: 'ada', exp: Date.now() / 1000 + 600, ...claims })
      .setIssuedAt()
      .setProtectedHeader({ alg: 'ES256' })
      .sign(key);

  /** Resolves to the last page, and to what the browser was sent to the issuer with. */
  async function signIn({ claims = {}, key = undefined, query = {}, reply = undefined, seed = '' } = {}) {
    const { open } = browserAt(PUBLIC_URL, [url]);
    const sent = seed
      ? { state: sha256(`state ${seed}`), nonce: sha256(`nonce ${seed}`) }
      : Object.fromEntries(new URL((await open('/consent/login')).next).searchParams);
    const id_token = await idToken({ nonce: sent.nonce, ...claims }, key);
    tokenReply = reply ?? (() => ({ id_token, scope: ['openid'], refresh_token: null }));
    const callback = `/consent/callback?${new URLSearchParams({ code: 'the-code', state: sent.state, ...query })}`;
    const page = await open(callback, undefined, seed ? { cookie: `__Host-aai-login=${seed}%2Fconsent` } : {});
    return { ...(page.next ? await open(page.next) : page), sent };
  }
  const tokenRequests = () => site.requests.filter((request) => request.url === '/token');
  return { url, site, issuer, signIn, tokenRequests };
}

test('a public client signs in with PKCE', async () => {
  const { signIn, tokenRequests } = await gatewayWithIssuer();
  const { text, sent } = await signIn();
  expect(text).toContain(SIGNED_IN);
  const [{ headers, body }] = tokenRequests();
  const { code_verifier, ...form } = Object.fromEntries(new URLSearchParams(body));
  expect(sha256(code_verifier, 'base64url')).toBe(sent.code_challenge);
  expect(form).toEqual({
    grant_type: 'authorization_code',
    code: 'the-code',
    client_id: CLIENT_ID,
    redirect_uri: `${PUBLIC_URL}/consent/callback`,
  });
  expect([headers.authorization, headers['user-agent']]).toEqual([undefined, expect.stringMatching(/^aai-bridge/)]);
});

test('a client secret goes by HTTP Basic, with only its reserved characters escaped', async () => {
  const { signIn, tokenRequests } = await gatewayWithIssuer({ secret: 'a-b_c.d~e f:g' });
  expect((await signIn()).text).toContain(SIGNED_IN);
  expect(tokenRequests()[0].headers.authorization).toBe(`Basic ${btoa(`${CLIENT_ID}:a-b_c.d~e%20f%3Ag`)}`);
});

test('a sign-in finishes from the cookie that version 0.1.0 set', async () => {
  const { signIn, tokenRequests } = await gatewayWithIssuer();
  const seed = 's'.repeat(43);
  expect((await signIn({ seed })).text).toContain(SIGNED_IN);
  expect(new URLSearchParams(tokenRequests()[0].body).get('code_verifier')).toBe(sha256(`verifier ${seed}`));
});

test('a code is exchanged only if the redirect has the right state and issuer', async () => {
  const metadata = { authorization_response_iss_parameter_supported: true };
  const { issuer, signIn, tokenRequests } = await gatewayWithIssuer({ metadata });
  expect((await signIn({ query: { iss: issuer, state: 'other' } })).text).toContain('not begun in this browser');
  for (const query of [{}, { iss: 'https://other.test' }])
    expect(await signIn({ query })).toMatchObject({ status: 400, text: expect.stringContaining('(issuer)') });
  expect(tokenRequests()).toEqual([]);
  expect((await signIn({ query: { iss: issuer } })).text).toContain(SIGNED_IN);
});

test('an ID token must be signed, live, and meant for this client and this sign-in', async () => {
  const { signIn } = await gatewayWithIssuer();
  const cases = [
    ['not a JWT signed by', { key: (await generateKeyPair('ES256')).privateKey }],
    ['It has expired', { claims: { exp: Date.now() / 1000 - 120 } }],
    [`not meant for ${CLIENT_ID}`, { claims: { aud: 'other' } }],
    ['authorized party', { claims: { aud: [CLIENT_ID, 'other'], azp: 'other' } }],
    ['belongs to another sign-in', { claims: { nonce: 'other' } }],
    ['belongs to another sign-in', { claims: { nonce: undefined } }],
    ['gave no ID token (invalid_grant)', { reply: (to) => to.writeHead(400).end('{"error":"invalid_grant"}') }],
  ];
  for (const [reason, change] of cases)
    expect(await signIn(change)).toMatchObject({ status: 400, text: expect.stringContaining(reason) });
});

test('a token endpoint that redirects or sends too much is unusable', async () => {
  const { site, signIn } = await gatewayWithIssuer();
  const replies = [(to) => to.writeHead(307, { location: '/moved' }).end(), () => ({ id_token: 'x'.repeat(2 ** 20) })];
  for (const reply of replies) expect((await signIn({ reply })).status).toBe(503);
  expect(site.requests.map(({ url }) => url)).not.toContain('/moved');
});

test.for([{ authorization_endpoint: 'http://login.test/authorize' }, { issuer: 'https://other.test' }])(
  'no browser is sent to an issuer whose metadata has %o',
  async (metadata) => {
    const { url } = await gatewayWithIssuer({ metadata });
    expect((await browserAt(PUBLIC_URL, [url]).open('/consent/login')).status).toBe(503);
  },
);
