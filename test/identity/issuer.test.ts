import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import Provider from 'oidc-provider';
import { expect, onTestFinished, test } from 'vitest';
import { Client, StreamableHTTPClientTransport } from '../../node_modules/@modelcontextprotocol/client/dist/index.mjs';
import { createIssuer } from '../../src/identity/issuer/index.js';
import { gatewayIn, notesHome } from '../support/consent.js';
import { loopback } from '../support/loopback.js';
import { passProvider } from '../support/oidc.js';
import { sandbox } from '../support/sandbox.js';
import { browserAt, linkIn, ping, publicAddress, servedAt, servedIn } from '../support/team.js';

const SECRET = 'a secret: with + and %';

/** A real provider that registers clients, and gives them JWTs for whichever resource they name. */
async function providerFor(publicUrl: string) {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const getResourceServerInfo = (_context, audience) => ({ scope: 'tools', audience, accessTokenFormat: 'jwt' });
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'pages', client_secret: SECRET, redirect_uris: [`${publicUrl}/consent/callback`] }],
    scopes: ['openid', 'offline_access', 'tools'],
    features: { registration: { enabled: true }, resourceIndicators: { enabled: true, getResourceServerInfo } },
    cookies: { keys: ['test-cookie-key'] },
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  });
  server.on('request', provider.callback());
  return issuer;
}

test('a client that knows only the URL signs in at the issuer, and its user approves in a browser', async () => {
  const { box, api } = await notesHome();
  const publicUrl = await publicAddress();
  const issuer = await providerFor(publicUrl);
  box.env.AAI_OIDC_CLIENT_SECRET = SECRET;
  box.config({ server: { publicUrl, oidc: { issuer, scopes: ['tools'], clientId: 'pages' } } });
  const { runtime } = await servedAt(box, publicUrl);

  const kept = {};
  const redirectUrl = 'http://127.0.0.1:9/never-visited';
  const authProvider = {
    redirectUrl,
    clientMetadata: { client_name: 'Agent', redirect_uris: [redirectUrl], token_endpoint_auth_method: 'none' },
    redirectToAuthorization: (url) => Object.assign(kept, { url }),
  };
  for (const name of ['ClientInformation', 'Tokens', 'CodeVerifier', 'DiscoveryState']) {
    authProvider[`save${name}`] = (value) => Object.assign(kept, { [name]: value });
    authProvider[name[0].toLowerCase() + name.slice(1)] = () => kept[name];
  }
  const transport = () => new StreamableHTTPClientTransport(new URL('/mcp', publicUrl), { authProvider });
  const newClient = () => new Client({ name: 'agent', version: '1' }, { versionNegotiation: { mode: 'auto' } });
  const first = transport();
  await expect(newClient().connect(first)).rejects.toThrow();
  await first.finishAuth(new URL(await passProvider(kept.url.href, 'ada')).searchParams);
  const client = newClient();
  onTestFinished(() => client.close());
  await client.connect(transport());
  const search = async () => (await client.callTool({ name: 'notes_search', arguments: {} })).content[0];

  const link = linkIn(await search());
  const browser = browserAt(publicUrl);
  const asAgent = await browser.open(link, undefined, { authorization: `Bearer ${kept.Tokens.access_token}` });
  expect(asAgent.text).toContain('Sign in to the gateway');
  const atIssuer = await browser.open(/class="button primary" href="([^"]+)"/.exec(asAgent.text)[1]);
  const callback = await passProvider(atIssuer.next, 'ada');
  expect((await browserAt(publicUrl).open(callback)).text).toContain('not begun in this browser');
  expect((await browser.open(callback)).next).toBe(link);
  await browser.open(link, { ...(await browser.open(link)).hidden, choice: 'tool' });

  expect((await search()).text).toBe('{"ok":true}');
  expect(api.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  expect(await runtime.policy.consents({ organization: 'default', user: 'ada' })).toHaveLength(1);
});

test('a token counts only if it is signed, live and meant for this gateway, and only its client makes a person', async () => {
  const [keys, otherKeys] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')];
  let isUp = false;
  const site = await loopback(async ({ url }, response) => {
    if (!isUp) return response.writeHead(502).end();
    return url === '/keys' ? { keys: [await exportJWK(keys.publicKey)] } : { issuer, jwks_uri: `${issuer}/keys` };
  });
  const issuer = site.url;
  const publicUrl = 'https://gateway.test';
  const box = sandbox({ AAI_LOG: 'silent' });
  const claims = { organizationClaim: 'https://acme.test/org', roleClaim: 'realm.roles' };
  box.config({ server: { publicUrl, oidc: { issuer, scopes: ['tools'], userClients: ['portal'], ...claims } } });
  const { url, runtime } = await servedIn(box);
  const good = { iss: issuer, aud: `${publicUrl}/mcp`, sub: 'ada', exp: Date.now() / 1000 + 600, scope: 'x tools' };
  const sign = (more = {}, key = keys.privateKey, alg = 'ES256') =>
    new SignJWT({ ...good, [claims.organizationClaim]: 'acme', ...more }).setProtectedHeader({ alg }).sign(key);

  expect((await ping(url, await sign())).status).toBe(503);
  isUp = true;
  expect((await ping(url, await sign())).status).toBe(200);
  const refused = {
    'not meant for': sign({ aud: 'https://other.test/mcp' }),
    '"iss"': sign({ iss: 'https://other.test' }),
    expired: sign({ exp: Date.now() / 1000 - 120 }),
    '"exp"': sign({ exp: undefined }),
    reserved: sign({ sub: 'local', [claims.organizationClaim]: 'local' }),
    'exactly one name': sign({ [claims.organizationClaim]: ['acme', 'other'] }),
    'signed by': sign({}, otherKeys.privateKey),
    'not a JWT': new UnsecuredJWT(good).encode(),
    'JWT signed': sign({}, Buffer.alloc(32), 'HS256'),
  };
  for (const [reason, token] of Object.entries(refused)) {
    const response = await ping(url, await token);
    expect([response.status, (await response.json()).error]).toEqual([401, expect.stringContaining(reason)]);
    expect(response.headers.get('www-authenticate')).toBe(
      `Bearer error="invalid_token", resource_metadata="${publicUrl}/.well-known/oauth-protected-resource/mcp", scope="tools"`,
    );
  }

  const narrow = await ping(url, await sign({ scope: 'toolshed' }));
  expect(narrow.status).toBe(403);
  expect(narrow.headers.get('www-authenticate')).toMatch(/^Bearer error="insufficient_scope", .* scope="tools"$/);

  const { verifyAccessToken } = createIssuer(runtime);
  const realm = { roles: ['admin'] };
  const holders = [{ realm }, { realm, client_id: 'chat' }, { azp: 'portal' }, { realm, client_id: 'portal' }];
  const members = await Promise.all(holders.map(async (more) => verifyAccessToken(await sign(more))));
  expect(members).toEqual(
    ['agent', 'agent', 'user', 'admin'].map((role) => ({ organization: 'acme', user: 'ada', role })),
  );

  box.config({});
  await expect(createIssuer(await gatewayIn(box)).verifyAccessToken(await sign())).rejects.toThrow('takes no tokens');
});
