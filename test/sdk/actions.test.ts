import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { BridgeError, createGateway, defineAction, defineApp } from '../../dist/index.mjs';
import { z } from '../../node_modules/zod/index.js';
import { connectHttp } from '../support/clients.js';
import { sandbox } from '../support/sandbox.js';

const action = (name: string, rest = {}) =>
  defineAction({ name, description: `Does ${name}.`, run: () => name, ...rest });

/** The app is called `src` because a folder of that name is in the working directory, and must not be taken for it. */
async function gatewayWith(actions, options = {}) {
  for (const [name, value] of Object.entries(sandbox({ AAI_LOG: 'silent' }).env)) vi.stubEnv(name, value);
  const gateway = await createGateway({ apps: [defineApp({ id: 'src', actions })], ...options });
  onTestFinished(() => gateway.close());
  return gateway;
}

describe('a mistake in a definition is named at once', () => {
  test.each([
    [() => action('two words'), /needs "name" to be letters/],
    [() => action('a', { requiresConfirmaton: true }), /unknown field "requiresConfirmaton"/],
    [() => action('a', { sideEffects: 'delete' }), /one of read, write, destructive/],
    [() => action('a', { input: { title: z.string() } }), /"input" to be a schema of zod/],
    [() => action('a', { retry: 3 }), /"retry" to be \{ retries/],
    [() => defineApp({ name: 'Notes', actions: [] }), /"Notes" needs "id"/],
    [() => defineApp({ id: 'x', actions: [action('a'), action('a')] }), /two actions named "a"/],
  ])('case %#', (define, message) => expect(define).toThrow(message));
});

test('risk follows from side effects, and a high-risk call needs approval', async () => {
  const gateway = await gatewayWith([
    action('look', { sideEffects: 'read' }),
    action('unsaid'),
    action('wipe', { sideEffects: 'destructive', requiresConfirmation: false }),
    action('pay', { requiresConfirmation: true }),
    action('inner', { visibility: 'private' }),
    action('for_agents', { supportedSurfaces: ['mcp'] }),
  ]);
  const risks = Object.fromEntries((await gateway.listTools()).map(({ tool, risk }) => [tool, risk]));
  expect(risks).toEqual({ look: 'low', unsaid: 'medium', wipe: 'high', pay: 'high', inner: 'medium' });
  expect((await gateway.call('src:inner')).text).toBe('inner');
  expect((await gateway.call('src:wipe')).error.code).toBe('APPROVAL_REQUIRED');
  expect((await gateway.call('src:wipe', {}, { approved: true })).text).toBe('wipe');
});

test('input is parsed, output is checked and whole, and only retryable failures are retried', async () => {
  const runs = { flaky: 0, down: 0, broken: 0 };
  const failing = (name, error, failures) =>
    action(name, {
      retry: { retries: 2, delayMs: 1 },
      run: () => (++runs[name] <= failures ? Promise.reject(error) : 'done'),
    });
  const gateway = await gatewayWith([
    action('year', {
      input: z.object({ day: z.string().transform((day) => new Date(day)) }),
      run({ day }, { progress }) {
        progress({ progress: 1, total: 2 });
        return { year: day.getUTCFullYear(), id: 12345678901234567890n };
      },
    }),
    action('long', { run: () => 'x'.repeat(100_000) }),
    action('wrong', { output: z.object({ count: z.number() }), run: () => ({ count: 'many' }) }),
    failing('flaky', Object.assign(new Error('busy'), { retryable: true }), 2),
    failing('down', new BridgeError('SERVICE_UNAVAILABLE', 'Down.'), 9),
    failing('broken', new Error('a bug'), 9),
  ]);
  const updates = [];
  const result = await gateway.call(
    'src:year',
    { day: '2020-02-02' },
    { onProgress: (update) => updates.push(update) },
  );
  expect([result.text, updates]).toEqual(['{"year":2020,"id":12345678901234567890}', [{ progress: 1, total: 2 }]]);
  expect((await gateway.call('src:long')).text).toHaveLength(100_000);
  expect((await gateway.call('src:wrong')).text).toMatch(/^EXECUTION_ERROR: .*output schema: count: /);
  expect((await gateway.call('src:flaky')).text).toBe('done');
  expect((await gateway.call('src:down')).error.code).toBe('SERVICE_UNAVAILABLE');
  expect((await gateway.call('src:broken')).error).toMatchObject({ code: 'EXECUTION_ERROR', retryable: false });
  expect(runs).toEqual({ flaky: 3, down: 3, broken: 1 });
});

test('the permission checker and middleware stand around calls from the program and over MCP alike', async () => {
  const seen = [];
  const tracing = (label) => async (call, next) => {
    seen.push(`${label} ${call.tool} ${call.surface}`);
    if (call.tool === 'trips') throw new Error('no tracer');
    const { content } = await next();
    return { content: [...content, { type: 'text', text: label }] };
  };
  const gateway = await gatewayWith(
    [action('open'), action('trips'), action('denied'), action('guarded', { permissions: ['admin'] })],
    {
      permissionChecker: async ({ permissions }) => permissions.length === 0,
      middleware: [tracing('outer'), tracing('inner')],
      policy: { deny: ['src:denied'] },
    },
  );
  const { call } = await connectHttp(await gateway.serveHttp({ port: 0 }));
  expect((await gateway.call('src:open')).text).toBe('open\ninner\nouter');
  expect((await call('src_open')).text).toBe('open\ninner\nouter');
  expect((await call('execute_tool', { name: 'src:guarded' })).text).toMatch(/^POLICY_DENIED: .*permissions admin/);
  expect(seen).toEqual(['outer open library', 'inner open library', 'outer open mcp', 'inner open mcp']);
  expect((await gateway.call('src:trips')).text).toMatch(/^EXECUTION_ERROR: .*no tracer/);
  expect((await gateway.call('src:denied', {}, { approved: true })).error.code).toBe('POLICY_DENIED');
});

test('a signal or closing the gateway cancels a call, and no call runs afterwards', async () => {
  const signals = [];
  const gateway = await gatewayWith([
    action('wait', { run: (_input, { signal }) => new Promise(() => signals.push(signal)) }),
  ]);
  const own = new AbortController();
  const calls = [gateway.call('src:wait', {}, { signal: own.signal }), gateway.call('src:wait')];
  await expect.poll(() => signals).toHaveLength(2);
  own.abort();
  expect((await calls[0]).error.code).toBe('CANCELLED');
  await gateway.close();
  expect([(await calls[1]).error.code, (await gateway.call('src:wait')).error.code]).toEqual([
    'CANCELLED',
    'CANCELLED',
  ]);
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
});

test('a definition that cannot be served throws, while a path that cannot is reported beside the other apps', async () => {
  await expect(gatewayWith([action('a', { input: z.string() })])).rejects.toThrow('is not an object');
  const missing = `${sandbox().root}/missing.mjs`;
  const gateway = await gatewayWith([], { apps: [missing, 'leancanvas'] });
  expect(new Set((await gateway.listTools()).map(({ app }) => app))).toEqual(new Set(['leancanvas']));
  expect(await gateway.listProblems()).toMatchObject([{ source: missing, severity: 'error' }]);
  expect(await (await gatewayWith([], { apps: [] })).listTools()).toEqual([]);
});
