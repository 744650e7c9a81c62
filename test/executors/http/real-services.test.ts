import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { connectHttp, connectStdio, ERAS } from '../../support/clients.js';
import { freePort } from '../../support/loopback.js';
import { needPackage } from '../../support/needs.js';
import { BIN, FIXTURES, TEST_MODULES } from '../../support/project.js';
import { sandbox } from '../../support/sandbox.js';

const PYTHON = '/usr/bin/python3';

async function startJsonServer(posts = []) {
  const jsonServer = createRequire(import.meta.url)('json-server');
  const server = jsonServer.create().use(jsonServer.router({ posts })).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

async function startHttpbin(context) {
  const probe = spawnSync(PYTHON, ['-c', 'import importlib.util as u; exit(u.find_spec("httpbin") is None)']);
  needPackage(context, 'python3-httpbin', probe.status === 0);
  const port = await freePort();
  const child = spawn(PYTHON, ['-c', `from httpbin import app; app.run("127.0.0.1", ${port})`], { stdio: 'ignore' });
  onTestFinished(() => void child.kill());
  const url = `http://127.0.0.1:${port}`;
  await expect.poll(() => fetch(`${url}/get`).then(({ status }) => status, String)).toBe(200);
  return url;
}

function configured(baseUrls: Record<string, string>) {
  const box = sandbox();
  const apps = Object.entries(baseUrls).map(([id, baseUrl]) => [id, { source: join(FIXTURES, id), baseUrl }]);
  const allow = ['*', 'json-server:delete_post', 'httpbin:delete_item'];
  box.config({ apps: Object.fromEntries(apps), policy: { allow }, roots: [join(box.root, 'files')] });
  return box;
}

async function manageAPost({ call }) {
  const post = { title: 'Grüße, "世界" & $&', views: 1, tags: ['a'] };
  const { id } = (await call('json-server_create_post', post)).json();
  expect((await call('json-server_get_post', { id })).json()).toEqual({ ...post, id });
  expect((await call('json-server_update_post', { id, views: 2 })).json()).toEqual({ ...post, id, views: 2 });
  expect((await call('json-server_list_posts', { q: '世界', limit: 5 })).json()).toMatchObject([{ id }]);
  expect((await call('json-server_delete_post', { id })).isError).toBeFalsy();
  expect(await call('json-server_get_post', { id })).toMatchObject({
    isError: true,
    text: expect.stringMatching(/^NOT_FOUND: .*404/),
  });
}

async function echoAnItem({ call }) {
  const echo = async (tool, args) => (await call(`httpbin_${tool}`, args)).json();
  const listed = await echo('list_items', { tag: ['a b', 'c&d'] });
  expect(listed.args).toEqual({ tag: ['a b', 'c&d'] });
  // The client's own bearer token and protocol headers stop at the gateway.
  expect(Object.keys(listed.headers).sort()).toEqual(['Accept', 'Accept-Encoding', 'Connection', 'Host', 'User-Agent']);
  expect(await echo('create_item', { note: 'é"' })).toMatchObject({ method: 'POST', json: { note: 'é"' } });
  expect(await echo('get_item', { id: 'a?x=1' })).toMatchObject({
    args: {},
    url: expect.stringMatching(/items\/a%3Fx(=|%3D)1$/),
  });
  expect(await echo('update_item', { id: '7', note: 'n' })).toMatchObject({ method: 'PUT', json: { note: 'n' } });
  expect(await echo('delete_item', { id: '7' })).toMatchObject({ method: 'DELETE', data: '' });
}

async function tryEveryKindOfBody({ call }, box) {
  box.write('files/note.txt', 'from a file');
  const secret = box.write('outside.txt', 'private');
  expect((await call('httpbin_post_form', { note: 'a=b&c' })).json().form).toEqual({ note: 'a=b&c' });
  expect((await call('httpbin_upload', { file: 'note.txt', note: 'n' })).json()).toMatchObject({
    files: { file: 'from a file' },
    form: { note: 'n' },
  });
  expect((await call('httpbin_upload', { file: secret })).text).toMatch(/^POLICY_DENIED/);
  expect((await call('httpbin_create_item', { note: 'n', serial: '9007199254740993123' })).text).toContain(
    '"serial":9007199254740993123',
  );
  expect((await call('httpbin_image', { format: 'webp' })).content).toMatchObject([
    { type: 'image', mimeType: 'image/webp' },
  ]);
  expect((await call('httpbin_image', { format: 'svg' })).text).toContain('<svg');
  for (const encoding of ['gzip', 'deflate', 'brotli'])
    expect((await call('httpbin_compressed', { encoding })).json().method).toBe('GET');
  expect((await call('httpbin_status', { code: 204 })).text).toContain('204');
  expect((await call('httpbin_status', { code: 418 })).text).toMatch(/^INVALID_REQUEST: .*418.*teapot/s);
  expect((await call('httpbin_redirect', { times: 3 })).json().url).toMatch(/\/get$/);
}

test('clients of both eras work with json-server and httpbin over stdio and HTTP, and none of their headers is forwarded', async (context) => {
  const box = configured({ 'json-server': await startJsonServer(), httpbin: await startHttpbin(context) });
  const server = await box.serveHttp();
  const connecting = ERAS.flatMap((era) => [connectStdio(box, [], { era }), connectHttp(server, { era })]);
  const clients = await Promise.all(connecting);
  for (const client of clients) {
    expect(await client.toolNames()).toEqual(expect.arrayContaining(['json-server_list_posts', 'httpbin_get_item']));
    await manageAPost(client);
    await echoAnItem(client);
  }
  await tryEveryKindOfBody(clients[0], box);
});

test("the MCP Inspector's command line lists and calls", async () => {
  const box = configured({ 'json-server': await startJsonServer([{ id: 1, title: 'First' }]) });
  const inspector = join(TEST_MODULES, '@modelcontextprotocol/inspector/clients/launcher/build/index.js');
  const inspect = async (...args) => {
    const command = [inspector, '--cli', process.execPath, BIN, '--method', ...args];
    return JSON.parse((await promisify(execFile)(process.execPath, command, { env: box.env, cwd: box.root })).stdout);
  };
  const [listed, called] = await Promise.all([
    inspect('tools/list'),
    inspect('tools/call', '--tool-name', 'json-server_get_post', '--tool-arg', 'id=1'),
  ]);
  expect(listed.tools.map(({ name }) => name)).toContain('json-server_get_post');
  expect(called.content).toEqual([{ type: 'text', text: '{"id":1,"title":"First"}' }]);
});
