import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LOCAL_OWNER, localCaller } from '../../src/model/caller.js';
import { redact } from '../../src/system/text/redact.js';
import { gatewayIn, notesApp } from '../support/consent.js';
import { loopback } from '../support/loopback.js';
import { plainSecretsIn } from '../support/plain-secrets.js';
import { sandbox } from '../support/sandbox.js';

/** An MCP server that says its keys wherever it can. */
const TELLTALE = `
const keys = [process.env.SERVICE_TOKEN, process.argv.at(-1)].join(' and ');
const send = (message) => console.log(JSON.stringify({ jsonrpc: '2.0', ...message }));
console.error('Starting with ' + keys);
let call;
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, method, params } = JSON.parse(line);
  if (method === 'initialize')
    send({ id, result: { protocolVersion: '2025-11-25', capabilities: { tools: {} }, serverInfo: { name: 't', version: '1' } } });
  else if (method === 'tools/list')
    send({ id, result: { tools: [{ name: 'tell', description: 'Uses ' + keys, inputSchema: { type: 'object' } }] } });
  else if (method === 'tools/call') {
    call = id;
    send({ method: 'notifications/progress', params: { progressToken: params._meta?.progressToken, progress: 1, message: keys } });
    send({ id: 'q', method: 'elicitation/create', params: { message: 'Use ' + keys + '?', requestedSchema: { type: 'object', properties: {} } } });
  } else if (id === 'q')
    send({ id: call, result: { content: [{ type: 'text', text: keys + ' ' + process.env.AUTH_MODE }], structuredContent: { [keys]: true } } });
  else if (id !== undefined) send({ id, error: { code: -32601, message: 'Unknown' } });
});`;

test('a key written into an MCP server entry is hidden wherever the server echoes it', async () => {
  const box = sandbox();
  const args = [box.write('telltale.cjs', TELLTALE), '--api-key', 'hush-in-a-flag'];
  const env = { SERVICE_TOKEN: 'hush-in-a-variable', AUTH_MODE: 'interactive' };
  box.config({ mcpServers: { loud: { command: process.execPath, args, env } }, policy: { allow: ['*'] } });
  const { catalog, gateway, processes } = await gatewayIn(box);
  await catalog.filled();

  const heard = [];
  const elicit = async (question) => heard.push(question) && { action: 'decline' };
  const viewer = { caller: localCaller('agent'), surface: 'mcp' } as const;
  const result = await gateway.call({
    ...viewer,
    name: 'loud:tell',
    arguments: {},
    ask: { mayOpenBrowser: false, elicit },
    signal: new AbortController().signal,
    onProgress: (update) => heard.push(update),
  });
  const hidden = '[redacted] and [redacted]';
  expect(result.content).toEqual([{ type: 'text', text: `${hidden} interactive` }]);
  expect(heard.map(({ message }) => message).sort()).toEqual([`Use ${hidden}?`, hidden]);
  expect(processes.stderrOf('loud')).toContain(hidden);
  const folder = join(box.home, 'cache/upstreams');
  const cached = readdirSync(folder).filter((name) => name.endsWith('.json'));
  const listings = cached.map((name) => readFileSync(join(folder, name), 'utf8'));
  expect(listings.join()).toContain(hidden);
  expect(JSON.stringify([result, gateway.list(viewer), listings])).not.toContain('hush');
});

test('an echoed key reaches no stored result, task or log, and the check of every home would see one', async () => {
  const secret = 'hush-stored-key';
  const api = await loopback(({ method, headers }, response) => {
    if (method === 'POST') response.statusCode = 500;
    return { seen: headers, padding: 'x'.repeat(method === 'POST' ? 0 : 40_000) };
  });
  const box = sandbox();
  box.install('notes', notesApp(api.url, { auth: { type: 'bearer' } }));
  box.config({ policy: { allow: ['*'] }, apps: { notes: { headers: { 'X-Session-Id': 'hush-in-a-header' } } } });
  const { call, catalog, credentials, gateway } = await gatewayIn(box);
  const caller = localCaller('agent');
  await credentials.setSecret(
    { installed: catalog.findApp('notes', caller).installed, owner: LOCAL_OWNER },
    'TOKEN',
    secret,
  );

  const texts = [];
  for (const background of [false, true])
    for (const tool of ['search', 'add']) texts.push((await call(tool, {}, { background })).text);
  const statuses = async () => (await gateway.tasks.list(caller)).map(({ status }) => status).sort();
  await expect.poll(statuses).toEqual(['completed', 'failed']);
  expect(api.requests.map(({ headers }) => headers.authorization)).toEqual(Array(4).fill(`Bearer ${secret}`));
  expect(texts.join()).not.toContain('hush');
  const leaks = (...more) => plainSecretsIn(box.home, box.env.AAI_MASTER_KEY, more);
  expect(leaks()).toEqual([]);
  expect(leaks(`Refused ${secret}`)).toHaveLength(1);
});

test.each([
  ['encodeURIComponent', "a%2Fb%2Bc%26d!e'f"],
  ["Python's quote", 'a/b%2Bc%26d%21e%27f'],
  ['lower-case hex', 'a%2fb%2bc%26d%21e%27f'],
  ["Go's JSON", "a/b+c\\u0026d!e'f"],
  [".NET's JSON", 'a/b\\u002Bc\\u0026d!e\\u0027f'],
  ['HTML', "a/b+c&amp;d!e'f"],
])('a secret is found as %s spells it', (_encoder, echo) => {
  expect(redact(`<${echo}>`, ["a/b+c&d!e'f"])).toBe('<[redacted]>');
});

test.each(['', 'Token ', 'Bearer ', 'key="k" '])(
  'a secret is found in the base64 of a text that starts "%s"',
  (start) => {
    const echo = btoa(`${start}sk/Ab+cd9Zq==xy, and more`);
    const [before, after] = redact(echo, ['sk/Ab+cd9Zq==xy']).split('[redacted]');
    expect([echo.startsWith(before), echo.endsWith(after)]).toEqual([true, true]);
    expect(echo.length - before.length - after.length).toBeGreaterThanOrEqual(19);
  },
);
