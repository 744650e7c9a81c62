import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { agenitiFormat } from '../../src/formats/ageniti/format.js';
import { loopback } from '../support/loopback.js';
import { FIXTURES } from '../support/project.js';
import { readWith } from '../support/read-format.js';
import { sandbox } from '../support/sandbox.js';
import { expectExample, launch } from './services.js';

const action = (name, rest = {}) => ({
  name,
  inputSchema: { type: 'object' },
  supportedSurfaces: ['cli', 'http'],
  ...rest,
});
const actions = [
  action('find', { sideEffects: 'read', idempotency: 'idempotent' }),
  action('export', { inputSchema: { type: 'string' } }),
  action('pay', { sideEffects: 'write', requiresConfirmation: true }),
  action('wipe', { sideEffects: 'destructive' }),
  action('internal', { visibility: 'private' }),
  action('widget', { supportedSurfaces: ['react'] }),
];
const manifest = { name: 'tasks', actions, surfaces: [] };

function bundle(settings = {}) {
  const box = sandbox();
  box.write('tasks/ageniti.manifest.json', { ...manifest, actions: actions.filter(({ name }) => name !== 'wipe') });
  box.write('tasks/ageniti.actions.json', actions);
  box.write('tasks/cli.mjs', readFileSync(join(FIXTURES, 'ageniti/cli.mjs')));
  box.config({ apps: { tasks: { source: '../tasks', ...settings } }, policy: { allow: ['*'] } });
  return box;
}

test('the example in the docs runs', () => expectExample(sandbox(), 'formats/ageniti.md'));

test('a bundle is called through its command line, and confirmed only by the user', async () => {
  const { tools, call } = await launch(bundle());
  const risks = Object.values(tools()).map(({ name, risk }) => `${name} ${risk}`);
  expect(risks).toEqual(['find low', 'export medium', 'pay high', 'widget medium', 'wipe high']);
  expect(tools().widget.unavailable).toContain('only over: react');

  const input = { text: '--confirm', confirm: true };
  expect((await call('tasks:find', input)).json()).toEqual({ action: 'find', input, flags: [] });
  expect((await call('tasks:pay', input)).code).toBe('APPROVAL_REQUIRED');
  expect((await call('tasks:pay', {}, { preApproved: true })).json().flags).toEqual(['--confirm']);
  expect((await call('tasks:export', { input: '--confirm' })).text).toBe(
    '{"action":"export","input":"--confirm","flags":[]}\nartifacts: [{"name":"tasks.csv"}]',
  );
  const failed = await call('tasks:find', { fail: 'VALIDATION_ERROR' });
  expect(failed.text).toMatch(/^INVALID_PARAMS: .*It failed\..*"path":\["title"\]/);
  expect((await call('tasks:internal')).code).toBe('UNKNOWN_TOOL');
});

test('a server gets the input wrapped, the key, and a confirmation that no argument can forge', async () => {
  const server = await loopback(({ body }, response) => {
    if (!body.includes('busy')) return { ok: true, data: JSON.parse(body) };
    response.statusCode = 429;
    return { ok: false, error: { code: 'CONCURRENCY_LIMIT', message: 'One at a time' } };
  });
  const box = bundle({ baseUrl: server.url, risk: { wipe: 'medium' } });
  box.env.AAI_TASKS_TOKEN = 'a-key-for-tasks';
  const { call } = await launch(box);
  expect((await call('tasks:wipe', { confirm: true })).json()).toEqual({ input: { confirm: true } });
  expect((await call('tasks:pay', {}, { preApproved: true })).json()).toEqual({ input: {}, confirm: true });
  expect((await call('tasks:export', { input: 'csv' })).json()).toEqual({ input: 'csv' });
  expect((await call('tasks:find', { busy: true })).text).toMatch(/^RATE_LIMITED: .*One at a time/);
  expect(server.requests[0]).toMatchObject({
    url: '/ageniti/actions/wipe/invoke',
    headers: { authorization: 'Bearer a-key-for-tasks' },
  });
});

test("a server's own list of actions is an app", async () => {
  const server = await loopback(({ method }) => (method === 'GET' ? { ok: true, actions } : { ok: true, data: 7 }));
  const { call } = await launch(bundle({ source: `${server.url}/v2/actions` }));
  expect((await call('tasks:find')).text).toBe('7');
  expect(server.requests.at(-1).url).toBe('/v2/actions/find/invoke');
});

test('a moved bundle says why it cannot run, and a launcher outside the package is refused', async () => {
  const box = bundle();
  box.write('tasks/cli.mjs', 'import { app } from "../src/app.js";\n');
  expect((await launch(box)).tools().find.unavailable).toContain('runs only where it was built');

  box.write('outside.mjs', '');
  box.write('tasks/ageniti.bundle.json', { files: [{ kind: 'cli', relativePath: '../outside.mjs' }] });
  const { tools, catalog } = await launch(box);
  expect(tools()).toEqual({});
  expect(catalog.problems()).toMatchObject([{ message: expect.stringContaining('outside the package') }]);
});

test('a faulty action is reported with its line, and the rest load', async () => {
  const faulty = { ...manifest, actions: [action('--help'), action('find'), action('find')] };
  const { app, problems } = await readWith(agenitiFormat, faulty);
  expect(app.tools.map(({ name }) => name)).toEqual(['find']);
  expect(problems).toMatchObject([{ line: 5 }, { message: expect.stringContaining('earlier action') }]);
});
