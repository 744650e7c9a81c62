import { createHash } from 'node:crypto';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { everythingIn, failure, notes, provider, REMOTE_USER, service } from '../support/credentials.js';
import { freePort, loopback } from '../support/loopback.js';
import { MACHINE_CLIENT, oidcProvider, passProvider } from '../support/oidc.js';

const parameter = (started, name) => new URL(started.url).searchParams.get(name);
const isListening = (url) =>
  fetch(url).then(
    () => true,
    () => false,
  );
const agreeable = () => provider(() => ({ access_token: 'granted' }));

describe('the redirect', () => {
  test('is sent exactly as configured, and listened for only during a sign-in', async () => {
    const server = await agreeable();
    const redirectUri = `http://localhost:${await freePort()}/my/return`;
    const app = server.app({ redirectUri });
    const credentials = service();
    await credentials.need(app);
    expect(await isListening(redirectUri)).toBe(false);
    const started = await credentials.start(app, { returnTo: `${server.url}/page` });
    expect(parameter(started, 'redirect_uri')).toBe(redirectUri);
    expect((await fetch(`${redirectUri}?code=x&state=guessed`)).status).toBe(400);
    expect((await fetch(started.url)).url).toBe(`${server.url}/page`);
    await started.finished;
    expect(new URLSearchParams(server.tokenRequests()[0].body).get('redirect_uri')).toBe(redirectUri);
    expect(await isListening(redirectUri)).toBe(false);
  });

  test('two sign-ins on one port each keep their own verifier, and one takes the port over from the other', async () => {
    const server = await provider((form) => ({
      access_token: createHash('sha256').update(form.code_verifier).digest('base64url'),
    }));
    const redirectUri = `http://127.0.0.1:${await freePort()}/callback`;
    const app = (connection) => server.app({ redirectUri }, { connection });
    const one = service();
    const two = service({ box: one.box });
    const [first, second, third] = [await one.start(app('a')), await two.start(app('b')), await two.start(app('c'))];
    await fetch(second.url);
    await fetch(first.url);
    await Promise.all([first.finished, second.finished]);
    await vi.waitUntil(() => isListening(redirectUri), 10_000);
    await fetch(third.url);
    const tokens = await Promise.all(['a', 'b', 'c'].map((name) => one.bearer(app(name))));
    expect(tokens).toEqual([first, second, third].map((started) => `Bearer ${parameter(started, 'code_challenge')}`));
  });

  test('a port that another program holds is named', async () => {
    const [server, squatter] = [await agreeable(), await loopback()];
    await expect(service().start(server.app({ redirectUri: squatter.url }))).rejects.toThrow(
      `Another program is listening at ${squatter.url}`,
    );
  });

  test('a sign-in that is pending is joined, not begun again', async () => {
    const server = await agreeable();
    const credentials = service();
    const [first, second] = await Promise.all([credentials.start(server.app()), credentials.start(server.app())]);
    expect(second.url).toBe(first.url);
    first.cancel();
    await expect(second.finished).rejects.toMatchObject(failure('CANCELLED'));
    expect((await credentials.start(server.app())).url).not.toBe(first.url);
  });

  test.each([
    ['error=access_denied', failure('AUTH_DENIED', 'access_denied')],
    ['code=x&iss=https://other.test', failure('AUTH_INVALID', 'another provider')],
  ])('%s ends the sign-in with no token request', async (query, expected) => {
    const server = await agreeable();
    const started = await service().start(server.app({ issuer: server.url }));
    await fetch(`${parameter(started, 'redirect_uri')}?${query}&state=${parameter(started, 'state')}`);
    await expect(started.finished).rejects.toMatchObject(expected);
    expect(server.tokenRequests()).toEqual([]);
  });

  test("another replica finishes a remote user's sign-in, once", async () => {
    const server = await agreeable();
    const config = { server: { publicUrl: 'https://gateway.test/' } };
    const one = service({ config });
    const two = service({ config, box: one.box });
    const app = server.app({}, { owner: REMOTE_USER });
    const started = await one.start(app, { returnTo: 'https://gateway.test/done' });
    const callback = (await fetch(started.url, { redirect: 'manual' })).headers.get('location');
    expect(callback).toMatch(/^https:\/\/gateway.test\/oauth\/callback\?/);
    expect(everythingIn(one.box.home)).not.toMatch(/verifier|gateway\.test/);
    expect(await two.completeSignIn(callback)).toEqual({
      appId: 'notes',
      owner: REMOTE_USER,
      returnTo: 'https://gateway.test/done',
    });
    await expect(two.completeSignIn(callback)).rejects.toMatchObject(failure('INVALID_REQUEST'));
    await started.finished;
    expect(await one.bearer(app)).toBe('Bearer granted');
    await expect(one.authorize(server.app())).rejects.toMatchObject(failure('AUTH_REQUIRED'));
  });
});

describe('against oidc-provider', () => {
  const appAt = (oidc, auth) =>
    notes({
      baseUrl: oidc.api.url,
      auth: { default: { type: 'oauth2', issuer: oidc.issuer, scopes: ['openid'], ...auth } },
    });
  const userOf = async (oidc, { headers }) => (await (await fetch(oidc.api.url, { headers })).json()).user;

  test('client credentials get a token, and another after a 401', async () => {
    const oidc = await oidcProvider();
    const env = { AAI_NOTES_CLIENT_ID: MACHINE_CLIENT.clientId, AAI_NOTES_CLIENT_SECRET: MACHINE_CLIENT.clientSecret };
    const app = appAt(oidc, { flow: 'client_credentials', scopes: ['read'] });
    const credentials = service({ env });
    expect(await credentials.need(app)).toMatchObject({
      method: 'automatic',
      origins: [oidc.api.url, oidc.issuer],
      scopes: ['read'],
    });
    const first = await credentials.authorize(app);
    expect(await userOf(oidc, await credentials.authorize(app))).toBe('machine');
    oidc.expireAccessTokens();
    expect(await userOf(oidc, await first.renew())).toBe('machine');
    expect(oidc.grants).toEqual(['client_credentials', 'client_credentials']);
    expect(first.secrets).toEqual(expect.arrayContaining(oidc.issued));
  });

  test('a redirect without the issuer that the provider promises is refused', async () => {
    const oidc = await oidcProvider();
    const credentials = service();
    const callback = await passProvider((await credentials.start(appAt(oidc))).url);
    const { error } = await credentials.completeSignIn(callback.replace(/&iss=[^&]*/, ''));
    expect(error).toMatchObject(failure('AUTH_INVALID', 'another provider'));
    expect(oidc.grants).toEqual([]);
  });

  test('a registered client keeps its port, and is registered again when the port is taken', async () => {
    const oidc = await oidcProvider({ registration: true });
    const credentials = service();
    const app = appAt(oidc);
    const signIn = async () => {
      const started = await credentials.signIn(app, (await credentials.loginNeeds(app))[0], {});
      await fetch(await passProvider(started.url));
      await started.finished;
      return { id: parameter(started, 'client_id'), port: new URL(parameter(started, 'redirect_uri')).port };
    };
    const first = await signIn();
    expect(first.id).not.toBe('aai-gateway');
    expect(await signIn()).toEqual(first);
    const squatter = createServer().listen(first.port, '127.0.0.1');
    onTestFinished(() => void squatter.close());
    expect((await signIn()).id).not.toBe(first.id);
    expect(await userOf(oidc, await (await credentials.authorize(app)).renew())).toBe('ada');
  });
});

describe('an MCP server', () => {
  async function mcpServer(describeResource = (url) => `${url}/mcp`) {
    const site = await loopback(({ url, body }, response) => {
      if (url === '/metadata')
        return { resource: describeResource(site.url), authorization_servers: [`${site.url}/tenant`] };
      if (url === '/.well-known/oauth-authorization-server/tenant') {
        const { authorizationUrl, tokenUrl } = issuer.auth;
        return {
          issuer: `${site.url}/tenant`,
          authorization_endpoint: authorizationUrl,
          token_endpoint: tokenUrl,
          registration_endpoint: `${site.url}/register`,
        };
      }
      if (url === '/register') return { ...JSON.parse(body), client_id: 'registered' };
      return response.writeHead(url === '/mcp' ? 401 : 404, { 'www-authenticate': wwwAuthenticate }).end();
    });
    const issuer = await provider((form) => ({
      access_token: `${form.client_id}@${form.resource}`,
      refresh_token: 'r',
    }));
    const wwwAuthenticate = `Bearer error_description="no scope=x", resource_metadata="${site.url}/metadata", scope="a b"`;
    const server = { transport: 'streamable-http', url: [`${site.url}/mcp`] };
    return { site, server, wwwAuthenticate, app: notes({ baseUrl: undefined, upstreams: [{ server }] }) };
  }

  test('leads by its 401 to a sign-in for that server alone', async () => {
    const { site, server, wwwAuthenticate, app } = await mcpServer();
    const credentials = service();
    const anonymous = await credentials.authorize({ ...app, server });
    expect(anonymous.headers).toEqual({});
    await expect(anonymous.renew({ wwwAuthenticate })).rejects.toMatchObject(
      failure('AUTH_REQUIRED', '`aai-bridge login notes`'),
    );
    expect(Object.fromEntries(await credentials.browse(app))).toMatchObject({
      resource: `${site.url}/mcp`,
      scope: 'a b',
    });
    const signedIn = await credentials.authorize({ ...app, tool: { binding: { kind: 'mcp', server } } });
    expect(await signedIn.renew()).toMatchObject({
      origins: [site.url],
      headers: { authorization: `Bearer registered@${site.url}/mcp` },
    });
    expect(await credentials.bearer({ ...app, server: { ...server, url: [`${site.url}/other`] } })).toBeUndefined();
  });

  test('that wants a further scope gets a new sign-in for the old scopes and the new', async () => {
    const { server, wwwAuthenticate, app } = await mcpServer();
    const credentials = service();
    await credentials.loginNeeds(app);
    await credentials.browse(app);
    const { renew } = await credentials.authorize({ ...app, server });
    const more = `${wwwAuthenticate.replace('"a b"', '"c"')}, error="insufficient_scope"`;
    await expect(renew({ wwwAuthenticate: more })).rejects.toMatchObject(failure('AUTH_REQUIRED', 'a, b, c'));
    expect(await credentials.loginNeeds(app)).toMatchObject([{ scopes: ['a', 'b', 'c'] }]);
  });

  test('is asked how to sign in before any call, and may not speak for another resource', async () => {
    expect(await service().loginNeeds((await mcpServer()).app)).toMatchObject([
      { method: 'browser', scopes: ['a', 'b'] },
    ]);
    const { app } = await mcpServer(() => 'https://bank.test/mcp');
    await expect(service().loginNeeds(app)).rejects.toMatchObject(failure('AUTH_INVALID', 'another resource'));
  });
});
