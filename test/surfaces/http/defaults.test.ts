import { request } from 'node:http';
import { expect, test } from 'vitest';
import { connectHttp } from '../../support/clients.js';
import { sandbox } from '../../support/sandbox.js';

function statusOf(url: string, headers: Record<string, string>) {
  const params = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'raw', version: '1' } };
  const all = { 'content-type': 'application/json', accept: 'application/json, text/event-stream', ...headers };
  return new Promise((resolve, reject) => {
    request(`${url}/mcp`, { method: 'POST', headers: all }, (response) => resolve(response.resume().statusCode))
      .on('error', reject)
      .end(JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'initialize', params }));
  });
}

test('a foreign Host or Origin is refused, and a token is needed, on loopback', async () => {
  const { url, token } = await sandbox().serveHttp();
  const authorization = `Bearer ${token}`;
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect(await statusOf(url, { authorization })).toBe(200);
  expect(await statusOf(url, { authorization, origin: url })).toBe(200);
  expect(await statusOf(url, { authorization, host: 'rebound.example' })).toBe(403);
  expect(await statusOf(url, { authorization, origin: 'https://page.example' })).toBe(403);
  expect(await statusOf(url, { authorization, origin: 'null' })).toBe(403);
  expect(await statusOf(url, { authorization: 'Bearer wrong' })).toBe(401);
  expect(await statusOf(url, {})).toBe(401);
  expect((await fetch(`${url}/healthz`)).status).toBe(200);
});

test('a generated token is kept, printed on request, and never logged', async () => {
  const box = sandbox();
  const token = (await box.run(['token'])).stdout.trim();
  const server = await box.serveHttp([], { AAI_HTTP_TOKEN: '' });
  expect(await (await connectHttp({ url: server.url, token })).toolNames()).toContain('execute_tool');
  expect(server.output.stderr).not.toContain(token);
});

test('--no-auth waives the token on loopback only', async () => {
  const box = sandbox();
  expect(await statusOf((await box.serveHttp(['--no-auth'])).url, {})).toBe(200);
  const refused = await box.run(['serve', '--http', '0', '--host', '0.0.0.0', '--no-auth']);
  expect(refused.code).not.toBe(0);
  expect(refused.stderr).toContain('--no-auth would open');
});

test('a path must match as it was sent, except that the REST API takes a trailing slash', async () => {
  const { url, token } = await sandbox().serveHttp();
  const statusAt = async (path: string) =>
    (await fetch(url + path, { headers: { authorization: `Bearer ${token}` } })).status;
  for (const path of ['/mcp/', '/%6Dcp', '/metrics/', '/console/session/', '/%61pi/me'])
    expect([path, await statusAt(path)]).toEqual([path, 404]);
  expect(await statusAt('/api/me/')).toBe(200);
});
