import { expect, test } from 'vitest';
import { failure, notes, provider, service } from '../support/credentials.js';
import { loopback } from '../support/loopback.js';

const CLIENT = { clientId: 'the-id', clientSecret: 'the-secret' };
const renewed = async (credentials, target) =>
  (await (await credentials.authorize(target)).renew()).headers.authorization;

test('reads a form-encoded token reply on every grant, as GitHub sends it', async () => {
  const github = await provider((form, _request, response) =>
    response.end(`access_token=by-${form.grant_type}&refresh_token=r&scope=repo`),
  );
  const credentials = service();
  await credentials.browse(github.app());
  expect(await credentials.bearer(github.app())).toBe('Bearer by-authorization_code');
  expect(await renewed(credentials, github.app())).toBe('Bearer by-refresh_token');
  expect(github.tokenRequests().map(({ headers }) => headers.accept)).toEqual(['application/json', 'application/json']);
});

test("takes Slack's failures under HTTP 200, its nested user token and its scope parameter", async () => {
  const replies = [
    { ok: false, error: 'invalid_code' },
    { ok: true, access_token: 'bot', authed_user: { access_token: 'user', refresh_token: 'r' } },
    { ok: true, access_token: 'user-2' },
  ];
  const slack = await provider(() => replies.shift());
  const app = slack.app({
    scopes: ['a', 'b'],
    scopeParameter: 'user_scope',
    scopeSeparator: ',',
    tokenPath: 'authed_user',
  });
  const credentials = service();
  await expect(credentials.browse(app)).rejects.toMatchObject(failure('AUTH_INVALID', 'invalid_code'));
  const asked = await credentials.browse(app, { tools: ['post', 'read'] });
  expect([asked.get('user_scope'), asked.get('scope'), asked.get('aai_tools')]).toEqual(['a,b', null, 'post,read']);
  expect(await credentials.bearer(app)).toBe('Bearer user');
  expect(await renewed(credentials, app)).toBe('Bearer user-2');
});

test('authenticates the client in exactly one way per request, as Notion demands', async () => {
  const basic = `Basic ${btoa('the-id:the-secret')}`;
  const seen = [];
  const notion = await provider(({ client_id, client_secret }, { headers }) => {
    seen.push([headers.authorization, client_id, client_secret]);
    return { access_token: 'a' };
  });
  for (const clientAuth of [undefined, 'body', 'none']) await service().browse(notion.app({ ...CLIENT, clientAuth }));
  expect(seen).toEqual([
    [basic, undefined, undefined],
    [undefined, 'the-id', 'the-secret'],
    [undefined, 'the-id', undefined],
  ]);
});

test('moves the secret to the body when Basic is refused, and remembers that', async () => {
  const server = await provider((form) =>
    form.client_secret ? { access_token: 'a', refresh_token: 'r' } : { error: 'invalid_client' },
  );
  const credentials = service();
  await credentials.browse(server.app(CLIENT));
  await renewed(credentials, server.app(CLIENT));
  expect(server.tokenRequests().map(({ headers }) => 'authorization' in headers)).toEqual([true, false, false]);
});

test('asks Google for offline access, and keeps the refresh token that its replies omit', async () => {
  let count = 0;
  const google = await provider((form) => ({
    access_token: `a${count++}-${form.refresh_token}`,
    refresh_token: form.code && 'kept',
  }));
  const app = google.app({
    scopes: ['https://www.googleapis.com/auth/drive'],
    extraParams: { hd: 'x', state: 'fixed' },
  });
  const credentials = service();
  const asked = await credentials.browse(app);
  expect(Object.fromEntries(asked)).toMatchObject({ access_type: 'offline', prompt: 'consent', hd: 'x' });
  expect(asked.get('state')).not.toBe('fixed');
  expect([await renewed(credentials, app), await renewed(credentials, app)]).toEqual([
    'Bearer a1-kept',
    'Bearer a2-kept',
  ]);
});

test("trades an app secret in Feishu's real spelling, and reports its failure under HTTP 200 without the secret", async () => {
  const feishu = await loopback(({ url, body }, response) => {
    if (url !== '/auth/v3/tenant_access_token/internal') return response.writeHead(404).end();
    const { app_secret } = JSON.parse(body);
    return app_secret === 'right-secret'
      ? { code: 0, tenant_access_token: 't-1', expire: 7200 }
      : { code: 10014, msg: `bad ${app_secret}` };
  });
  const tokenUrl = `${feishu.url}/auth/v3/tenantAccessToken/internal`;
  const app = notes({ auth: { default: { type: 'appCredential', tokenUrl, tokenType: 'tenantAccessToken' } } });
  const credentials = service();
  const enter = (client_secret) => credentials.start(app, { values: { client_id: 'cli_1', client_secret } });
  await expect(enter('wrong-secret')).rejects.toMatchObject(failure('AUTH_INVALID', '(10014: bad [redacted])'));
  await enter('right-secret');
  const asked = feishu.requests.length;
  expect(await credentials.bearer(app)).toBe('Bearer t-1');
  expect(feishu.requests).toHaveLength(asked);
});

test('a token endpoint that moves or redirects gets no stored secret or token', async () => {
  const other = await loopback();
  const server = await provider((form, _request, response) =>
    form.code ? { access_token: 'a', refresh_token: 'r' } : response.writeHead(307, { location: other.url }).end(),
  );
  const credentials = service();
  await credentials.browse(server.app());
  await expect(renewed(credentials, server.app())).rejects.toMatchObject(failure('AUTH_INVALID', 'HTTP 307'));
  await expect(credentials.authorize(server.app({ refreshUrl: other.url }))).rejects.toMatchObject(
    failure('AUTH_REQUIRED', other.url),
  );
  await expect(credentials.authorize(server.app({ scopes: ['more'] }))).rejects.toMatchObject(failure('AUTH_REQUIRED'));

  const machine = (oauth) => server.app({ flow: 'client_credentials', ...oauth });
  await credentials.setSecret(machine(), 'CLIENT_ID', 'id');
  await credentials.setSecret(machine(), 'CLIENT_SECRET', 'secret');
  await expect(credentials.authorize(machine({ tokenUrl: other.url }))).rejects.toMatchObject(failure('AUTH_REQUIRED'));
  expect(other.requests).toEqual([]);
});

test('a descriptor from the network cannot put its token endpoint on a private address', async () => {
  const server = await provider(() => ({ access_token: 'a' }));
  const auth = { default: { ...server.auth, ...CLIENT, flow: 'client_credentials' } };
  const app = notes({ auth }, { channel: 'registry', network: { origin: 'https://notes.test', isPrivate: false } });
  await expect(service().authorize(app)).rejects.toThrow('loopback or private');
  expect(server.requests).toEqual([]);
});
