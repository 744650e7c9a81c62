import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test, vi } from 'vitest';
import { LOCAL_OWNER } from '../../../src/model/caller.js';
import { assertSafeToServe } from '../../../src/surfaces/http/start-checks.js';
import { connectHttp } from '../../support/clients.js';
import { gatewayIn } from '../../support/consent.js';
import { webApp } from '../../support/descriptors.js';
import { loopback } from '../../support/loopback.js';
import { sandbox } from '../../support/sandbox.js';
import { ping, servedIn } from '../../support/team.js';

const TRACEPARENT = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';

test('SIGTERM lets calls and tasks finish, every log line is JSON, and an app gets the trace but no credential', async () => {
  const box = sandbox();
  const releases = [];
  const api = await loopback(() => new Promise((resolve) => releases.push(() => resolve({ done: true }))));
  box.install('slow', webApp('slow', api.url));
  const server = await box.serveHttp(['--allow', '*'], { AAI_LOG: 'info', AAI_LOG_FORMAT: 'json' });
  // A client of this era holds a stream open, which must not hold the server up.
  const { call } = await connectHttp(server, { era: 'legacy' });
  const started = await call('execute_tool', { name: 'slow:ping', background: true });
  await expect.poll(() => releases.length).toBe(1);
  const session = (await ping(server.url, server.token)).headers.get('mcp-session-id');
  const answer = fetch(`${server.url}/mcp?private=words`, {
    method: 'POST',
    headers: {
      authorization: `Bearer ${server.token}`,
      cookie: 'mine=1',
      traceparent: TRACEPARENT,
      'mcp-session-id': session,
      'content-type': 'application/json',
      accept: 'application/json, text/event-stream',
    },
    body: JSON.stringify({ jsonrpc: '2.0', id: 2, method: 'tools/call', params: { name: 'slow_ping' } }),
  }).then((response) => response.text());
  await expect.poll(() => releases.length).toBe(2);
  const { authorization, cookie, traceparent } = api.requests[1].headers;
  expect([authorization, cookie, traceparent]).toEqual([undefined, undefined, TRACEPARENT]);

  server.child.kill('SIGTERM');
  await expect.poll(() => server.output.stderr).toContain('Draining');
  await expect(once(request(`${server.url}/readyz`, { agent: false }).end(), 'response')).rejects.toThrow();
  releases[1]();
  expect(await answer).toContain('done');
  releases[0]();
  const { code, stderr } = await server.finished;
  expect(code).toBe(0);
  const lines = stderr.trim().split('\n').map(JSON.parse);
  expect(lines).toContainEqual(expect.objectContaining({ path: '/mcp', status: 200, user: 'local', traceparent }));
  expect(stderr).not.toMatch(new RegExp(`${server.token}|private|cut off`));
  const { gateway } = await gatewayIn(box);
  const [task] = await gateway.tasks.list({ organization: 'local', user: 'local' });
  expect([task.status, started.text]).toEqual(['completed', expect.stringContaining(task.id)]);
});

test('metrics are for the operator, readiness follows the store, and bodies and streams are bounded', async () => {
  const box = sandbox({ AAI_METRICS_TOKEN: 'scraper', AAI_HTTP_TOKEN: 'agent', AAI_LOG: 'silent' });
  box.install('wiki', webApp('wiki', (await loopback()).url));
  box.config({ policy: { allow: ['*'] } });
  const { url, key, runtime } = await servedIn(box);
  const get = (path: string, token = '', more = {}) =>
    fetch(url + path, { headers: { authorization: `Bearer ${token}`, ...more } });
  await runtime.call('wiki:ping');
  const outsiders = ['', 'agent', await key('ada', 'admin')];
  expect(await Promise.all(outsiders.map(async (token) => (await get('/metrics', token)).status))).toEqual([
    401, 403, 403,
  ]);
  expect((await ping(url, 'scraper')).status).toBe(401);
  const metrics = await (await get('/metrics', 'scraper')).text();
  expect(metrics).toContain('aai_tool_call_duration_seconds_bucket{app="wiki",outcome="ok",le="+Inf"} 1\n');
  expect(metrics).toContain('aai_http_request_duration_seconds_count{route="/metrics",status="403"} 2\n');

  const post = (headers) => request(`${url}/mcp`, { method: 'POST', headers }).on('error', () => {});
  const statusOf = async (sent) => (await once(sent, 'response').finally(() => sent.destroy()))[0].statusCode;
  const [announced, unread, chunked] = [{ 'content-length': 2 ** 30 }, {}, { authorization: 'Bearer agent' }].map(post);
  for (const sent of [announced, unread]) sent.write('{');
  chunked.write(Buffer.alloc(32 * 1024 * 1024 + 1, ' '));
  expect(await Promise.all([announced, unread, chunked].map(statusOf))).toEqual([413, 401, 413]);

  const token = await key('bob', 'user');
  const writes = vi.spyOn(Object.getPrototypeOf(runtime.store.records({ name: 'any' }, LOCAL_OWNER)), 'put');
  const streams = await Promise.all(Array.from({ length: 257 }, () => get('/api/events', token)));
  expect(streams.map(({ status }) => status).filter((status) => status !== 200)).toEqual([429]);
  const readers = streams.map(({ body }) => body.getReader());
  await Promise.all(readers.map((reader) => reader.read()));
  expect(writes, 'a crowd of listeners shares one record').toHaveBeenCalledOnce();
  await Promise.all(readers.map((reader) => reader.cancel()));
  await expect.poll(async () => (await get('/metrics', 'scraper')).text()).toContain('aai_http_open_streams 0\n');

  expect((await get('/readyz')).status).toBe(200);
  runtime.store.ping = () => Promise.reject(new Error('db.internal is down'));
  const unready = await get('/readyz');
  expect([unready.status, await unready.text()]).toEqual([503, '{"status":"unavailable"}']);
  expect((await get('/healthz')).status).toBe(200);
});

test('a set-up that would be open to all, or would lose secrets, is refused at the start', async () => {
  const start = (server, env, auth = true) => assertSafeToServe({ config: () => ({ server }), env }, '127.0.0.1', auth);
  await expect(start({ publicUrl: 'https://gateway.test' }, {}, false)).rejects.toThrow('--no-auth would open');
  await expect(start({ oidc: {} }, {})).rejects.toThrow('needs "server.publicUrl"');
  await expect(start({}, { AAI_DATABASE_URL: 'postgres:///aai' })).rejects.toThrow('needs AAI_MASTER_KEY');
});
