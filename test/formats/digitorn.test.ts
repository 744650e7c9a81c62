import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { digitornFormat } from '../../src/formats/digitorn/format.js';
import { describeListing } from '../../src/sources/upstreams/describe.js';
import { loopback } from '../support/loopback.js';
import { FIXTURES } from '../support/project.js';
import { readWith } from '../support/read-format.js';
import { sandbox } from '../support/sandbox.js';
import { expectExample, launch } from './services.js';

const SERVER = join(FIXTURES, 'mcp/plain-server.mjs');
const app = { app_id: 'helper', name: 'Helper' };
const mcp = (servers, constraints = {}) => ({ config: { servers }, constraints });
const withServer = (notes, rest = {}) => ({ app, modules: { mcp: mcp({ notes }) }, ...rest });

function installed(file, settings = {}, env = {}) {
  const box = sandbox(env);
  box.write('helper/app.yaml', file);
  box.config({ apps: { helper: { source: '../helper', ...settings } }, policy: { allow: ['*'] } });
  return box;
}

test('the example in the docs runs', async () => {
  const box = sandbox();
  box.write('helper/notes-server.mjs', `import '${pathToFileURL(SERVER)}';`);
  await expectExample(box, 'formats/digitorn.md');
});

test('capabilities tighten the policy, also over tools listed later, and never loosen it', async () => {
  const capabilities = { default_policy: 'block', grant: ['mcp_notes.grow', 'mcp.wipe'], approve: ['mcp_notes__echo'] };
  const box = installed(withServer({ command: process.execPath, args: [SERVER] }, { capabilities }));
  const { tools, call, catalog } = await launch(box);
  const offered = () => Object.keys(tools()).filter((name) => name.startsWith('notes_'));
  expect(offered()).toEqual(['notes_echo', 'notes_wipe', 'notes_grow']);
  expect((await call('helper:notes_echo')).code).toBe('APPROVAL_REQUIRED');
  expect((await call('helper:notes_wipe')).code).toBe('APPROVAL_REQUIRED');
  expect((await call('helper:notes_pid', {}, { preApproved: true })).code).toBe('POLICY_DENIED');

  catalog.watch();
  await call('helper:notes_grow');
  await expect.poll(async () => (await call('helper:notes_grown')).code, { timeout: 20_000 }).toBe('POLICY_DENIED');
  expect(offered()).not.toContain('notes_grown');
});

const auto = { default_policy: 'auto' };
test.each([
  ['no block', {}, 'pass pass ask pass'],
  ['an empty block', { capabilities: {} }, 'ask ask deny deny'],
  ['the default cap', { capabilities: auto }, 'pass pass deny deny'],
  ['a low cap', { capabilities: { ...auto, max_risk_level: 'low' } }, 'pass deny deny deny'],
  ['a high cap', { capabilities: { ...auto, max_risk_level: 'high' } }, 'pass pass pass pass'],
  ['a grant of the module', { capabilities: { grant: [{ module: 'mcp' }] } }, 'pass pass pass pass'],
  ['a grant of another server', { capabilities: { grant: ['mcp_notes_old'] } }, 'ask ask deny deny'],
  [
    'deny over approve over grant',
    {
      capabilities: {
        grant: ['mcp'],
        approve: [{ module: 'mcp_notes', actions: ['send'], tools: ['erase'] }],
        deny: ['mcp.send'],
      },
    },
    'pass deny pass ask',
  ],
  [
    'a hidden action',
    { capabilities: { grant: ['mcp'], hidden_actions: [{ module: 'mcp', actions: ['mcp_notes.send'] }] } },
    'pass deny pass pass',
  ],
  ['a hidden module', { capabilities: { grant: ['mcp'], hidden_modules: ['mcp_notes'] } }, 'absent'],
  [
    'the nested block',
    { capabilities: { grant: ['mcp'] }, tools: { capabilities: { default_policy: 'block' } } },
    'deny deny deny deny',
  ],
  [
    "the agents' modules",
    { agents: [{ modules: [{ mcp_notes: ['send'] }] }, { modules: { mcp: ['erase'] } }] },
    'deny pass deny pass',
  ],
  ['agents without it', { agents: [{ modules: ['web'] }] }, 'absent'],
  [
    'other allowed servers',
    { modules: { mcp: mcp({ notes: { command: 'x' } }, { allowed_servers: ['mail'] }) } },
    'absent',
  ],
  [
    'a blocked action',
    { modules: { mcp: mcp([{ notes: { command: 'x' } }], { blocked_actions: ['send'] }) } },
    'pass deny ask pass',
  ],
  ['a fault in the block', { capabilities: { default_policy: 'blok' } }, 'absent'],
])('capabilities: %s', async (_label, rest, expected) => {
  const names = ['get_page', 'send', 'delete_page', 'erase'];
  const tools = names.map((name) => ({ name, annotations: { destructiveHint: name === 'erase' } }));
  const upstream = (await readWith(digitornFormat, withServer({ command: 'x' }, rest))).app?.upstreams?.[0];
  const { rules } = upstream ? describeListing(upstream, { tools }) : {};
  const verdictOn = (name) => ['deny', 'ask'].find((verdict) => rules[verdict].includes(`notes_${name}`)) ?? 'pass';
  expect(rules ? names.map(verdictOn).join(' ') : 'absent').toBe(expected);
});

test("a server gets the variables it names, and never the gateway's or another app's", async () => {
  const env = {
    LABEL: '{{greeting}}',
    OWN: "{{env.AAI_MASTER_KEY ?? 'none'}}",
    OTHERS: "{{secret.AAI_PETS_TOKEN ?? 'none'}}",
  };
  const rest = {
    dev: { variables: { greeting: "{{app.name}} in {{ env.REGION ?? 'nowhere' }}" } },
    agents: [
      { id: 'main', brain: { config: { api_key: '{{env.MODEL_KEY}}' } }, prompt: '{{env.REGION}} {{greeting}}' },
    ],
  };
  const file = withServer({ command: `"${process.execPath}" '${SERVER}'`, env }, rest);
  const { call, catalog } = await launch(installed(file, {}, { REGION: 'Oslo', AAI_PETS_TOKEN: 'key-of-pets' }));
  const read = async (text) => (await call('helper:notes_env', { text })).text;
  expect([await read('LABEL'), await read('OWN'), await read('OTHERS')]).toEqual(['Helper in Oslo', 'none', 'none']);
  const { variables, prompts } = catalog.findApp('helper', {}).installed.app;
  expect(variables.map(({ name }) => name)).not.toContain('MODEL_KEY');
  expect(prompts).toMatchObject([{ name: 'main', content: { text: ['{{env.REGION}} Helper in nowhere'] } }]);
});

test('run and chat call the daemon, whose token no MCP server sees', async () => {
  const daemon = await loopback(({ url }) =>
    url.endsWith('/run')
      ? { success: true, data: { content: 'done' }, error: null }
      : { success: false, error: 'Out of turns' },
  );
  const remote = await loopback((_request, response) => response.writeHead(500).end());
  const file = withServer({ url: remote.url });
  const anonymous = await launch(installed(file, { baseUrl: daemon.url }));
  expect((await anonymous.call('helper:run', { input: 'Go' })).json()).toEqual({ content: 'done' });
  const settings = { baseUrl: daemon.url, env: { DIGITORN_TOKEN: 'DAEMON_KEY' } };
  const { call } = await launch(installed(file, settings, { DAEMON_KEY: 'key-of-the-daemon' }));
  expect((await call('helper:chat', { session_id: 's', message: 'Hi' })).text).toMatch(
    /^EXECUTION_ERROR: .*Out of turns/,
  );
  expect(daemon.requests.map(({ url, body, headers }) => [url, body, headers.authorization])).toEqual([
    ['/api/apps/helper/run', '{"input":"Go"}', undefined],
    ['/api/apps/helper/chat', '{"session_id":"s","message":"Hi"}', 'Bearer key-of-the-daemon'],
  ]);
  expect(new Set(remote.requests.map(({ headers }) => headers.authorization))).toEqual(new Set([undefined]));
});

test('what needs a daemon is unavailable without one, and prompts stay inside the package', async () => {
  const prompts = { writer: '{{prompt.writer}}', thief: '{{include:../secret.txt}}', loop: '{{a}}' };
  const agents = Object.entries(prompts).map(([id, system_prompt]) => ({ id, system_prompt }));
  const box = installed({ app, agents, variables: { a: '{{a}}{{a}}' }, modules: { bash: null, mcp: mcp(['github']) } });
  box.write('helper/prompts/writer.md', 'Write for {{app.name}} about {{event.topic}}.');
  box.write('secret.txt', 'Not for agents.');
  const { tools, catalog } = await launch(box);
  expect(Object.keys(tools())).toEqual(['run', 'chat', 'bash', 'mcp_github']);
  for (const tool of Object.values(tools())) expect(tool.unavailable).toContain('baseUrl');
  expect(catalog.findApp('helper', {}).installed.app.prompts).toMatchObject([
    { content: { text: ['Write for Helper about {{event.topic}}.'] } },
  ]);
  expect(catalog.problems().map(({ message }) => message)).toEqual([
    expect.stringContaining('outside the package'),
    expect.stringContaining('refers to itself'),
  ]);
});

test('a sandbox is said not to be enforced, and a command that reads a variable is left out', async () => {
  const servers = { boxed: { command: 'x', sandbox: {} }, chosen: { command: '{{env.PROGRAM}}' } };
  const read = await readWith(digitornFormat, { app, modules: { mcp: mcp(servers) } });
  expect(read.app.upstreams).toMatchObject([{ namePrefix: 'boxed_' }]);
  expect(read.problems.map(({ message }) => message).join()).toMatch(/not enforced.*chosen is left out/);
});

test('an app.yaml of another kind is passed over with a note', async () => {
  expect(await readWith(digitornFormat, 'runtime: python312')).toMatchObject({
    app: undefined,
    problems: [{ severity: 'info' }],
  });
});

test('any expression gives a template or a problem, and none reads an AAI_ variable', async () => {
  const pieces = ['{{', '}}', '??', "'", '"', ' ', 'env.', 'secret.', 'AAI_X', 'aai_x', 'A', 'app.name', 'v', '?'];
  const text = fc.array(fc.constantFrom(...pieces)).map((parts) => `{{${parts.join('')}}}`);
  const property = fc.asyncProperty(text, text, async (value, v) => {
    const read = await readWith(digitornFormat, withServer({ command: 'x', args: [value] }, { variables: { v } }), {
      fileName: 'app.json',
    });
    expect(read.app.upstreams !== undefined || read.problems.length > 0).toBe(true);
    expect(
      read.app.variables?.filter(({ name, fromEnvironment }) => fromEnvironment && /^aai_/i.test(name)) ?? [],
    ).toEqual([]);
  });
  await fc.assert(property);
});
