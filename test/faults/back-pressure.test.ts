import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect, test, vi } from 'vitest';
import { notification } from '../../src/surfaces/mcp/messages.js';
import { Outbox } from '../../src/surfaces/mcp/outbox.js';
import { ALLOW_ALL } from '../support/mcp-servers.js';
import { sandbox } from '../support/sandbox.js';

const SERVER = fileURLToPath(new URL('flooding-server.mjs', import.meta.url));
const PATIENT = { timeout: 20_000 };
/** 40 MB of progress, far more than a pipe or a socket holds. */
const COUNT = 20_000;
const REVISION = '2026-07-28';

async function flooded() {
  const box = sandbox();
  box.config({ mcpServers: { noisy: { command: process.execPath, args: [SERVER] } }, policy: ALLOW_ALL });
  await box.run(['list']);
  const done = join(box.root, 'done');
  const _meta = {
    progressToken: 'p',
    'io.modelcontextprotocol/protocolVersion': REVISION,
    'io.modelcontextprotocol/clientCapabilities': {},
  };
  const params = { name: 'noisy_flood', arguments: { count: COUNT, done }, _meta };
  const call = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/call', params });
  return { box, call, untilSent: () => vi.waitUntil(() => existsSync(done), PATIENT) };
}

async function unreadStdio() {
  const { box, call, untilSent } = await flooded();
  const started = box.start([]);
  started.child.stdout.pause();
  started.child.stdin.write(`${call}\n`);
  await untilSent();
  return started;
}

function expectLatestProgressThenResponse(output: string) {
  const messages = output.match(/\{.*/g).map((line) => JSON.parse(line));
  expect(messages.pop().result.content).toEqual([{ type: 'text', text: 'flooded' }]);
  const steps = messages.map(({ params }) => params.progress);
  expect(steps.length).toBeLessThan(COUNT / 2);
  expect(steps).toEqual(steps.toSorted((left, right) => left - right));
  expect(steps.at(-1)).toBe(COUNT);
}

test('a client on stdio that stops reading later gets the latest progress, then the response', async () => {
  const { child, output } = await unreadStdio();
  child.stdout.resume();
  await vi.waitUntil(() => /flooded.*\n$/.test(output.stdout.slice(-1000)), PATIENT);
  expectLatestProgressThenResponse(output.stdout);
});

test('a client over HTTP that stops reading later gets the latest progress, then the response', async () => {
  const { box, call, untilSent } = await flooded();
  const { url } = await box.serveHttp(['--no-auth']);
  const headers = {
    accept: 'application/json, text/event-stream',
    'content-type': 'application/json',
    'mcp-protocol-version': REVISION,
    'mcp-method': 'tools/call',
    'mcp-name': 'noisy_flood',
  };
  const [response] = await once(request(`${url}/mcp`, { method: 'POST', headers }).end(call), 'response');
  await untilSent();
  expectLatestProgressThenResponse(await text(response));
});

test('SIGTERM ends a gateway whose stdout is blocked', async () => {
  const { child } = await unreadStdio();
  child.kill('SIGTERM');
  await expect.poll(() => child.exitCode, PATIENT).toBe(0);
});

test('a client that sends without reading is made to wait, and then gets every response in order', async () => {
  const { child, output } = sandbox().start([]);
  child.stdout.pause();
  const ids = Array.from({ length: 300 }, (_, index) => `${index}-${'x'.repeat(100_000)}`);
  let written = 0;
  void (async () => {
    for (const id of ids) {
      const line = `${JSON.stringify({ jsonrpc: '2.0', id, method: 'ping' })}\n`;
      await new Promise((resolve) => child.stdin.write(line, resolve));
      written += 1;
    }
    child.stdin.end();
  })();
  let before = 0;
  const hasStalled = () => {
    const isStalled = written > 100 && written === before;
    before = written;
    return isStalled;
  };
  await vi.waitUntil(hasStalled, { ...PATIENT, interval: 300 });
  expect(written).toBeLessThan(ids.length);
  await once(child.stdout.resume(), 'end');
  const answered = output.stdout.trim().split('\n');
  expect(answered.map((line) => Number.parseInt(JSON.parse(line).id, 10))).toEqual([...ids.keys()]);
});

test('a server that floods requests and reads no answers is disconnected', async () => {
  const { box } = await flooded();
  const { stdout, stderr } = await box.run(['call', 'noisy', 'flood', '--args', '{"count":50000,"pings":true}']);
  expect(stdout + stderr).toMatch(/LIMIT_EXCEEDED.*requests of its own/);
});

test('notices are collapsed for each list, resource and subscription, and nothing else is', () => {
  const written = [];
  const outbox = new Outbox((line) => written.push(JSON.parse(line)) === 0);
  const updated = (uri: string, subscription = 1) =>
    notification('notifications/resources/updated', {
      uri,
      _meta: { 'io.modelcontextprotocol/subscriptionId': subscription },
    });
  const notices = [updated('a'), updated('b'), updated('a', 2), notification('notifications/tools/list_changed')];
  const cancelled = notification('notifications/cancelled', { requestId: 1 });
  for (const message of [cancelled, ...notices, cancelled, cancelled, ...notices]) outbox.send(message);
  outbox.flush();
  expect(written).toEqual([cancelled, cancelled, cancelled, ...notices]);
  expect(outbox.length).toBe(0);
});
