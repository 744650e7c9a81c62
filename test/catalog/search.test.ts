import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectStdio } from '../support/clients.js';
import { webApp } from '../support/descriptors.js';
import { loopback } from '../support/loopback.js';
import { TEST_MODULES } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

const NOWHERE = 'http://127.0.0.1:9';
const TOOLS = {
  listInvoices: { description: 'Lists the invoices of a customer.' },
  createInvoice: {
    description: 'Creates an invoice.',
    properties: { memo: { type: 'string' }, currency: { enum: ['eur', 'usd'], description: 'Of the total.' } },
    required: ['currency'],
  },
  deleteInvoice: { description: 'Deletes an invoice for good.' },
  refund_payment: { description: 'Gives money back.', properties: { iban: { type: 'string' } } },
  weather: { description: '查询城市的天气预报' },
  cafe: { description: 'Réserve une table au café.' },
  wipeLedger: { description: 'Wipes the ledger.' },
};

function shop() {
  const box = sandbox();
  box.install('shop', webApp('shop', NOWHERE, TOOLS));
  const notes = webApp('notes', NOWHERE, { create: { description: 'Creates a page.' } });
  Object.assign(notes.app, { name: { en: 'Notes', de: 'Notizen' }, aliases: ['jotter'] });
  box.install('notes', notes);
  return box;
}

test('search_tools finds by any wording, gives a signature, and never finds what is denied', async () => {
  const box = shop();
  const { call } = await connectStdio(box, ['--deny', 'shop:wipe*', '--deny', 'leancanvas:*']);
  const search = async (query: string, more = {}) => (await call('search_tools', { query, ...more })).json().hits;
  const expected = {
    'creating invoices': 'createInvoice',
    'remove a bill': 'deleteInvoice',
    shop_listInvoices: 'listInvoices',
    'rfeund paymnet': 'refund_payment',
    IBAN: 'refund_payment',
    明天的天气: 'weather',
    reserve: 'cafe',
    jotter: 'create',
    'create in Notizen': 'create',
    'wipe ledger': undefined,
    '?!': undefined,
  };
  const found = await Promise.all(Object.keys(expected).map(async (query) => [query, (await search(query))[0]?.tool]));
  expect(Object.fromEntries(found)).toEqual(expected);
  expect(await search('create invoice', { max_results: 1 })).toEqual([
    {
      name: 'shop_createInvoice',
      app: 'shop',
      tool: 'createInvoice',
      description: 'Creates an invoice.',
      risk: 'low',
      arguments: "{currency: 'eur'|'usd' /* Of the total. */, memo?: string}",
    },
  ]);
  expect((await search('create invoice', { app: 'notes' })).map(({ name }) => name)).toEqual(['notes_create']);
  expect((await call('search_tools', { query: 'x', app: 'shpo' })).text).toMatch(/^UNKNOWN_APP/);

  box.install('zoo', webApp('zoo', NOWHERE, { feedGiraffe: {} }));
  await expect.poll(async () => (await search('giraffe'))[0]?.tool, { timeout: 20_000 }).toBe('feedGiraffe');
});

test('embeddings find by meaning, are cached, and are done without when the endpoint is down', async () => {
  const endpoint = await loopback(({ body }) => ({
    data: JSON.parse(body).input.map((text: string, index: number) => ({
      index,
      embedding: /money|reimburse/.test(text) ? [1, 0] : [0, 1],
    })),
  }));
  const box = shop();
  box.config({ embeddings: { url: `${endpoint.url}/v1`, model: 'tiny', apiKeyEnv: 'EMBEDDINGS_KEY' } });
  const search = (...args: string[]) => box.run(['search', ...args], { env: { EMBEDDINGS_KEY: 'key' } });

  const { call } = await connectStdio(box);
  await expect
    .poll(async () => (await call('search_tools', { query: 'reimburse' })).json().hits[0]?.tool, { timeout: 20_000 })
    .toBe('refund_payment');
  const before = endpoint.requests.length;
  expect(JSON.parse((await search('reimburse', '--json')).stdout).hits[0].tool).toBe('refund_payment');
  expect(endpoint.requests.slice(before)).toMatchObject([
    { url: '/v1/embeddings', headers: { authorization: 'Bearer key' }, body: '{"model":"tiny","input":["reimburse"]}' },
  ]);

  await endpoint.close();
  expect(await search('refund', '-n', '1')).toMatchObject({
    code: 0,
    stdout: 'shop  refund_payment  Gives money back.\n',
    stderr: expect.stringContaining('keywords alone'),
  });
});

test('a client that shows only tools can find and read prompts and resources', async () => {
  const box = sandbox();
  const server = join(TEST_MODULES, '@modelcontextprotocol/server-everything/dist/index.js');
  const policy = { allow: ['demo:*'], deny: ['demo:prompts/simple*'] };
  box.config({ mcpServers: { demo: { command: process.execPath, args: [server] } }, policy });
  const { call } = await connectStdio(box);
  const search = async (query: string) => (await call('search_tools', { query })).json().hits;

  await expect.poll(async () => (await search('args prompt'))[0]?.kind, { timeout: 30_000 }).toBe('prompt');
  const [prompt] = await search('args prompt');
  expect(prompt).toMatchObject({ name: 'demo:prompts/args-prompt', arguments: '{city: string, state?: string}' });
  expect((await call('get_tool', { name: prompt.name, arguments: { city: 'Oslo' } })).text).toContain('Oslo');
  const [resource] = await search('architecture.md');
  expect((await call('get_tool', { name: resource.name })).text).toMatch(/^# .*Architecture/);

  const guide = (await call('get_tool', { name: 'demo' })).text;
  expect(guide).toContain(prompt.name);
  expect(guide + JSON.stringify(await search('simple prompt'))).not.toContain('simple-prompt');
  expect((await call('get_tool', { name: 'demo:prompts/simple-prompt' })).text).toMatch(/^NOT_FOUND/);
});
