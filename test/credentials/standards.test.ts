import { generateKeyPairSync, sign } from 'node:crypto';
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Hono } from '../../node_modules/hono/dist/index.js';
import { createCredentials } from '../../src/credentials/index.js';
import { discoverIssuer, discoverResource } from '../../src/credentials/oauth/discovery.js';
import { withEndpoints } from '../../src/credentials/oauth/endpoints.js';
import { matchesIssuer } from '../../src/credentials/oauth/issuer-names.js';
import { Provider } from '../../src/credentials/oauth/provider.js';
import { bearerChallenge } from '../../src/credentials/oauth/www-authenticate.js';
import { createService } from '../../src/credentials/service.js';
import { bindingKinds } from '../../src/executors/table.js';
import { createIssuer } from '../../src/identity/issuer/index.js';
import { createFileStore } from '../../src/store/files/file-store.js';
import { createIdentify } from '../../src/surfaces/http/identify.js';
import { challengeFor, protectedResourceSurface } from '../../src/surfaces/http/protected-resource.js';
import { BEARER, failure, notes, provider, service } from '../support/credentials.js';
import { httpClient } from '../support/http-app.js';
import { loopback } from '../support/loopback.js';
import { sandbox } from '../support/sandbox.js';

const ISSUER_METADATA = '/.well-known/oauth-authorization-server';
const RESOURCE_METADATA = '/.well-known/oauth-protected-resource';
const direct = () => new Provider(httpClient(), { allowPrivate: true, trustedOrigins: [] });
const parameter = (started, name) => new URL(started.url).searchParams.get(name);

/** Answers at the paths that `pagesAt` gives for its address, with a document or by a function. */
async function site(pagesAt) {
  const server = await loopback((request, response) => {
    const page = pagesAt(server.url)[request.url];
    if (page === undefined) return response.writeHead(404).end();
    return typeof page === 'function' ? page(request, response) : page;
  });
  return server;
}

/** Comes back from the provider with a code, without waiting for the sign-in to notice. */
async function comeBack(credentials, target, more = '') {
  const started = await credentials.start(target);
  const address = `${parameter(started, 'redirect_uri')}?code=c&state=${parameter(started, 'state')}${more}`;
  const { error } = await credentials.completeSignIn(address);
  started.cancel();
  await started.finished.catch(() => undefined);
  return { error, clientId: parameter(started, 'client_id') };
}

describe('WWW-Authenticate (RFC 9110)', () => {
  test.each([
    ['DPoP scope="other", algs="ES256", Bearer scope="a b"', { scope: 'a b' }],
    ['Bearer realm=x, Newauth scope="other", error="insufficient_scope"', { realm: 'x' }],
    ['Negotiate YWJj==, Other YWJj, bearer SCOPE = a,, error=invalid_token', { scope: 'a', error: 'invalid_token' }],
    ['Basic realm="a, Bearer scope=\\"x\\"", Bearer', {}],
    ['DPoP resource_metadata=https://a.test/m?b=c, Bearer', { resource_metadata: 'https://a.test/m?b=c' }],
  ])('%s', (header, expected) => {
    expect(Object.fromEntries(bearerChallenge(header))).toEqual(expected);
  });

  test('no quoted text is taken for a parameter or a scheme', () => {
    const text = fc.string({ unit: fc.constantFrom('"', '\\', ',', ' ', '=', 'Bearer', 'scope', 'a') });
    const quoted = (value) => `"${value.replace(/["\\]/g, '\\$&')}"`;
    fc.assert(
      fc.property(text, text, (realm, scope) => {
        const header = `Basic realm=${quoted(realm)}, Bearer realm=${quoted(realm)}, scope=${quoted(scope)}`;
        expect(Object.fromEntries(bearerChallenge(header))).toEqual({ realm, scope });
      }),
    );
  });

  test('only the error code says that a scope is lacking', async () => {
    const server = await provider((form) => ({ access_token: form.grant_type, refresh_token: 'r' }));
    const credentials = service();
    await comeBack(credentials, server.app());
    const wwwAuthenticate = 'Bearer error="invalid_token", error_description="not insufficient_scope"';
    const renewed = await (await credentials.authorize(server.app())).renew({ wwwAuthenticate });
    expect(renewed.headers.authorization).toBe('Bearer refresh_token');
  });
});

describe('metadata (RFC 8414, RFC 9728)', () => {
  test('a tenant cannot speak for another on its host', async () => {
    const { url } = await site((url) => {
      const naming = (issuer, path) => ({ issuer: `${url}/${issuer}`, token_endpoint: `${url}/${path}/token` });
      return {
        [`${ISSUER_METADATA}/real`]: naming('real', 'real'),
        [`${ISSUER_METADATA}/alias`]: naming('real', 'alias'),
        [`${ISSUER_METADATA}/slash`]: naming('slash/', 'slash'),
        [`${ISSUER_METADATA}/stray`]: naming('unpublished', 'stray'),
        [`${ISSUER_METADATA}/greedy`]: naming('{tenantid}', 'greedy'),
        '/common/v2.0/.well-known/openid-configuration': naming('{tenantid}/v2.0', 'common'),
      };
    });
    const asker = direct();
    const tokenUrlOf = async (path) => (await discoverIssuer(asker, `${url}/${path}`)).tokenUrl;
    expect(await tokenUrlOf('alias')).toBe(`${url}/real/token`);
    expect(await tokenUrlOf('slash')).toBe(`${url}/slash/token`);
    expect(await tokenUrlOf('common/v2.0')).toBe(`${url}/common/token`);
    expect(await tokenUrlOf('common/v2.0/.well-known/openid-configuration')).toBe(`${url}/common/token`);
    for (const path of ['stray', 'greedy']) await expect(tokenUrlOf(path)).rejects.toThrow('names another issuer');
  });

  test("a resource's final slash and query are part of its name", async () => {
    const { url } = await site((url) => {
      const naming = (path) => ({ resource: url + path, authorization_servers: [url] });
      return {
        [ISSUER_METADATA]: { issuer: url, token_endpoint: `${url}/token` },
        [`${RESOURCE_METADATA}/mcp/`]: naming('/mcp/'),
        [`${RESOURCE_METADATA}/mcp?team=a`]: naming('/mcp?team=a'),
        [`${RESOURCE_METADATA}/mcp?team=b`]: naming('/mcp?team=a'),
      };
    });
    const asker = direct();
    for (const path of ['/mcp/', '/mcp?team=a'])
      expect((await discoverResource(asker, url + path)).resource).toBe(url + path);
    await expect(discoverResource(asker, `${url}/mcp?team=b`)).rejects.toThrow('another resource');
  });
});

describe('the redirect (RFC 9207, RFC 8252)', () => {
  test('iss is compared as text, but for a tenant id', () => {
    expect(matchesIssuer('https://a.test/1234/v2.0', 'https://a.test/{tenantid}/v2.0')).toBe(true);
    expect(matchesIssuer('https://a.test/1/2/v2.0', 'https://a.test/{tenantid}/v2.0')).toBe(false);
    expect(matchesIssuer('https://a.test/other', 'https://a.test/*')).toBe(false);
    expect(matchesIssuer('https://a.test/', 'https://a.test')).toBe(false);
  });

  test("where no issuer is known, iss has to be at one of the app's addresses", async () => {
    const server = await provider(() => ({ access_token: 'a' }));
    const credentials = service();
    const foreign = await comeBack(credentials, server.app(), '&iss=https://other.test');
    expect(foreign.error).toMatchObject(failure('AUTH_INVALID', 'another provider'));
    expect(server.tokenRequests()).toEqual([]);
    expect((await comeBack(credentials, server.app(), `&iss=${server.url}/realm`)).error).toBeUndefined();
  });

  test("an answer counts only at its own sign-in's address", async () => {
    const server = await provider(() => ({ access_token: 'a' }));
    const credentials = service();
    const start = (connection) => credentials.start(server.app({}, { connection }));
    const [own, other] = [await start('a'), await start('b')];
    const statusAt = async (address) => (await fetch(`${address}?code=c&state=${parameter(own, 'state')}`)).status;
    expect(await statusAt(parameter(other, 'redirect_uri'))).toBe(400);
    expect(await statusAt(`${parameter(own, 'redirect_uri')}/else`)).toBe(400);
    expect(server.tokenRequests()).toEqual([]);
    expect(await statusAt(parameter(own, 'redirect_uri'))).toBe(200);
  });
});

describe('tokens (RFC 6749, RFC 8707, RFC 8628)', () => {
  test('one that is no bearer token is not used', async () => {
    const types = ['DPoP', 'bot'];
    const server = await provider(() => ({ access_token: 'a', token_type: types.shift() }));
    const app = server.app({ flow: 'client_credentials', clientId: 'id', clientSecret: 'secret' });
    const credentials = service();
    await expect(credentials.bearer(app)).rejects.toMatchObject(failure('AUTH_INVALID', 'a DPoP token'));
    expect(await credentials.bearer(app)).toBe('Bearer a');
  });

  test('plain http is for private hosts and for addresses that the user wrote', async () => {
    const sendsNothing = { request: () => expect.unreachable() };
    const check = (tokenUrl, trustedOrigins = []) =>
      withEndpoints(new Provider(sendsNothing, { trustedOrigins }), {}, { tokenUrl }, ['tokenUrl'], true);
    await expect(check('http://login.test/token')).rejects.toMatchObject(failure('AUTH_INVALID', 'not encrypted'));
    await check('http://login.test/token', ['http://login.test']);
    for (const origin of ['https://login.test', 'http://localhost', 'http://login']) await check(`${origin}/token`);
  });

  test('a refresh names the resource that the sign-in discovered', async () => {
    const server = await provider((form) => ({
      access_token: `${form.grant_type}@${form.resource}`,
      refresh_token: 'r',
    }));
    const { authorizationUrl, tokenUrl } = server.auth;
    const api = await site((url) => ({
      [RESOURCE_METADATA]: { resource: url, authorization_servers: [url] },
      [ISSUER_METADATA]: { issuer: url, authorization_endpoint: authorizationUrl, token_endpoint: tokenUrl },
    }));
    const app = notes({ baseUrl: api.url, auth: { default: { type: 'oauth2' } } });
    const credentials = service();
    await comeBack(credentials, app);
    const renewed = await (await credentials.authorize(app)).renew();
    expect(renewed.headers.authorization).toBe(`Bearer refresh_token@${api.url}`);
  });

  test('a device polls no faster after an outage than before it', async () => {
    const { setTimeout } = timers;
    const waits = [];
    const spy = vi.spyOn(timers, 'setTimeout').mockImplementation((milliseconds, ...rest) => {
      if (milliseconds < 90_000) return setTimeout(milliseconds, ...rest);
      waits.push(milliseconds / 1000);
      return Promise.resolve();
    });
    syncBuiltinESMExports();
    onTestFinished(() => {
      spy.mockRestore();
      syncBuiltinESMExports();
    });
    const replies = [{ error: 'slow_down' }, undefined, { access_token: 'a' }];
    const { url } = await site((url) => ({
      '/device': { device_code: 'd', user_code: 'u', verification_uri: url, interval: 90, expires_in: 1800 },
      '/token': (_request, response) => replies.shift() ?? response.writeHead(503).end(),
    }));
    const auth = { type: 'oauth2', clientId: 'id', deviceAuthorizationUrl: `${url}/device`, tokenUrl: `${url}/token` };
    await (await service().start(notes({ auth: { default: auth } }))).finished;
    expect(waits).toEqual([90, 95, 190]);
  });
});

describe('registration (RFC 7591)', () => {
  test('asks for less of a provider with no refresh tokens and one way to authenticate', async () => {
    const { url } = await site((url) => ({
      [ISSUER_METADATA]: {
        issuer: url,
        authorization_endpoint: `${url}/authorize`,
        token_endpoint: `${url}/token`,
        registration_endpoint: `${url}/register`,
        token_endpoint_auth_methods_supported: ['client_secret_post'],
      },
      '/register': ({ body }, response) => {
        const asked = JSON.parse(body);
        if (asked.token_endpoint_auth_method === 'client_secret_post' && asked.grant_types.length === 1)
          return { ...asked, client_id: 'registered', client_secret: 'secret' };
        return response.writeHead(400).end('{"error":"invalid_client_metadata"}');
      },
      '/token': ({ body }) => ({ access_token: new URLSearchParams(body).get('client_secret') }),
    }));
    const app = notes({ auth: { default: { type: 'oauth2', issuer: url } } });
    const credentials = service();
    expect(await comeBack(credentials, app)).toEqual({ clientId: 'registered' });
    expect(await credentials.bearer(app)).toBe('Bearer secret');
  });

  test('a further scope gets a client that is registered for it', async () => {
    const server = await provider(() => ({ access_token: 'a' }));
    const registry = await loopback(({ body }) => ({ client_id: `for ${JSON.parse(body).scope}` }));
    const credentials = service();
    const clientFor = async (connection, ...scopes) =>
      (await comeBack(credentials, server.app({ registrationUrl: registry.url, scopes }, { connection }))).clientId;
    expect(await clientFor('one', 'a')).toBe('for a');
    expect(await clientFor('one', 'a', 'b')).toBe('for a b');
    expect(await clientFor('two', 'b')).toBe('for a b');
  });
});

describe('the gateway as a resource (RFC 6750, RFC 9728, RFC 9068)', () => {
  test('with no issuer, its challenge still has a parameter, and says when a token was refused', () => {
    const challenge = (headers) => challengeFor(new Request('http://localhost/mcp', { headers }), {});
    expect(challenge({})).toBe('Bearer realm="aai-bridge"');
    expect(challenge({ authorization: 'Bearer x' })).toBe('Bearer error="invalid_token", realm="aai-bridge"');
  });

  test('its metadata is at the standard address under a path too, and has no empty list', async () => {
    const server = { publicUrl: 'https://gateway.test/tools', oidc: { issuer: 'https://login.test', scopes: [] } };
    const root = new Hono();
    protectedResourceSurface(() => ({ server })).mount(root);
    const replies = await Promise.all(
      ['/tools/mcp', '/mcp', '/tools'].map((path) => root.request(RESOURCE_METADATA + path)),
    );
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 404]);
    expect(await replies[0].json()).not.toHaveProperty('scopes_supported');
  });

  test('it takes only access tokens, also from an issuer that has no OpenID metadata', async () => {
    const { publicKey, privateKey } = generateKeyPairSync('ed25519');
    const issuer = await site((url) => ({
      [`${ISSUER_METADATA}/acme`]: { issuer: `${url}/acme`, jwks_uri: `${url}/keys` },
      '/keys': { keys: [publicKey.export({ format: 'jwk' })] },
    }));
    const iss = `${issuer.url}/acme`;
    const config = { server: { publicUrl: 'https://gateway.test', oidc: { issuer: iss, audience: 'gateway' } } };
    const env = { AAI_HTTP_TOKEN: 'a'.repeat(32), AAI_ADMIN_TOKEN: 'b'.repeat(32) };
    const runtime = { config: () => config, env, http: httpClient(), log: console };
    const identify = await createIdentify(runtime, createIssuer(runtime), {});
    const userOf = async (typ, more = {}, indent = 0) => {
      const claims = { iss, aud: 'gateway', sub: 'ada', exp: Date.now() / 1000 + 600, ...more };
      const text = [{ alg: 'EdDSA', typ }, claims]
        .map((part) => Buffer.from(JSON.stringify(part, null, indent)).toString('base64url'))
        .join('.');
      const authorization = `Bearer ${text}.${sign(null, Buffer.from(text), privateKey).toString('base64url')}`;
      return (await identify(new Request('http://localhost/mcp', { headers: { authorization } }))).user;
    };
    expect(await userOf('application/at+JWT', { nonce: 'n' })).toBe('ada');
    expect(await userOf('JWT', { nonce: 'n', scope: 'tools' })).toBe('ada');
    expect(await userOf(undefined, {}, 2)).toBe('ada');
    for (const [typ, claims] of [['JWT', { nonce: 'n' }], [undefined, { at_hash: 'h' }], ['logout+jwt']])
      await expect(userOf(typ, claims)).rejects.toMatchObject(failure('AUTH_INVALID', 'not an access token'));
  });
});

test('the shortcuts in `need` answer as the full rule does, and spare an optional key the store', async () => {
  const box = sandbox();
  const store = createFileStore(box.home, console);
  onTestFinished(() => store.close());
  const dependencies = { kinds: bindingKinds, store, env: box.env, home: box.home, log: console, config: () => ({}) };
  const [quick, full] = [createCredentials(dependencies), createService(dependencies)];
  const machine = { type: 'oauth2', tokenUrl: 'https://notes.test/token', clientId: 'id', clientSecret: 'secret' };
  const server = { transport: 'streamable-http', url: ['https://notes.test/mcp'] };
  const securities = [undefined, [], [[]], [['key']], [['key'], []], [['key', 'other'], []], [['other'], []]];
  const auths = [undefined, { key: BEARER }, { key: BEARER, other: BEARER }, { key: BEARER, other: machine }];
  const extras = [{}, { variables: [{ name: 'TEAM', required: true }] }, { upstreams: [{ server }] }];
  const targets = auths.flatMap((auth) =>
    extras.flatMap((extra) =>
      securities.flatMap((security) => [
        notes({ auth, security, ...extra }),
        notes({ auth, security, ...extra }, { settings: { auth } }),
        notes({ auth, security: [[]], ...extra }, {}, { tool: { name: 'list', security } }),
      ]),
    ),
  );
  const methods = new Set();
  for (const target of targets) {
    const need = await full.need(target);
    methods.add(need?.method);
    expect(await quick.need(target), JSON.stringify(target)).toEqual(need);
  }
  expect(methods).toEqual(new Set([undefined, 'fields', 'automatic']));

  const storeless = createCredentials({ ...dependencies, store: undefined });
  expect(await storeless.need(notes({ auth: { key: BEARER }, security: [['key'], []] }))).toBeUndefined();
});
