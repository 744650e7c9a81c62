import { expect, onTestFinished, test, vi } from 'vitest';
import { McpExecutor } from '../../../src/executors/mcp/executor.js';
import { subscribeWithRenewal } from '../../../src/gateway/content/renewing-subscription.js';
import { localCaller } from '../../../src/model/caller.js';
import { NO_AUTHORIZATION } from '../../../src/model/ports/credentials.js';
import { httpClient } from '../../support/http-app.js';
import { loopback } from '../../support/loopback.js';

/** A server of revision 2026-07-28 written without the SDK, and the real executor before it. */
async function setUp() {
  const streams = [];
  const { url } = await loopback(({ body }, response) => {
    const { id, method, params } = JSON.parse(body);
    if (method === 'subscriptions/listen') {
      const _meta = { 'io.modelcontextprotocol/subscriptionId': id };
      const notify = (name, fields) =>
        response.write(
          `data: ${JSON.stringify({ jsonrpc: '2.0', method: `notifications/${name}`, params: { ...fields, _meta } })}\n\n`,
        );
      response.writeHead(200, { 'content-type': 'text/event-stream' });
      streams.push(notify);
      return void notify('subscriptions/acknowledged', { notifications: params.notifications });
    }
    const result = {
      'server/discover': {
        supportedVersions: ['2026-07-28'],
        capabilities: { tools: {}, resources: { subscribe: true } },
      },
      'tools/list': params.cursor === '' ? { tools: [{ name: 'b' }] } : { tools: [{ name: 'a' }], nextCursor: '' },
      'resources/list': { resources: [{ uri: 'a://b' }], nextCursor: '' },
    }[method];
    response.statusCode = result ? 200 : 404;
    return { jsonrpc: '2.0', id, ...(result ? { result } : { error: { code: -32601, message: 'No such method' } }) };
  });
  const listings = [];
  const executor = new McpExecutor(
    { http: httpClient(), log: { debug() {} } },
    async (...heard) => void listings.push(heard.at(-1)),
  );
  onTestFinished(() => executor.close());
  const run = (action, more = {}) =>
    executor.execute(
      { kind: 'mcp', action, server: { transport: 'streamable-http', url: [url] } },
      {
        installed: { app: { id: 'far' }, settings: {} },
        args: { uri: 'a://b' },
        caller: localCaller('tester'),
        authorization: NO_AUTHORIZATION,
        signal: new AbortController().signal,
        ...more,
      },
    );
  return { executor, run, listings, streams };
}

test('an empty cursor leads to the next page, and an unknown method under HTTP 404 is only that', async () => {
  const { run, listings } = await setUp();
  await run('list');
  expect(listings[0]).toMatchObject({
    tools: [{ name: 'a' }, { name: 'b' }],
    resources: [{ uri: 'a://b' }],
    resourceTemplates: [],
  });
  await expect(run('read')).rejects.toMatchObject({ code: 'NOT_IMPLEMENTED' });
});

test("a subscription outlives a change of its server's entry, and hears of resources below its own", async () => {
  const { executor, run, streams } = await setUp();
  const updated = vi.fn();
  const heard = (times) => vi.waitFor(() => expect(updated).toHaveBeenCalledTimes(times), 20_000);
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  await subscribeWithRenewal(({ subscriber }) => run('subscribe', { subscriber }), {
    subscriber: { updated, signal: leaving.signal },
  });
  await executor.release('far');
  await heard(1);
  for (const uri of ['a://bc', 'a://b/c']) streams[1]('resources/updated', { uri });
  await heard(2);
});
