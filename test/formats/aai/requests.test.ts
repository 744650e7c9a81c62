import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needCorpus } from '../../support/needs.js';
import { CORPUS, PROJECT } from '../../support/project.js';
import { sandbox } from '../../support/sandbox.js';
import { serveAgainstLoopback, serveApp } from '../serve.js';

const text = { type: 'string' };
const tool = (name: string, execution, properties = {}) => ({
  name,
  description: name,
  parameters: { type: 'object', properties },
  execution,
});

test("the spec's Notion example keeps the types of its defaults, and any title unchanged", async (context) => {
  needCorpus(context);
  const spec = readFileSync(join(CORPUS, '../specs/aai-web-apps.txt'), 'utf8');
  const example = JSON.parse(/^\{\n {2}"schema_version".*?^\}/ms.exec(spec)[0]);
  const { sent } = await serveAgainstLoopback(() => example, {
    env: { NOTION_KEY: 'secret-1234' },
    settings: (url) => ({ baseUrl: `${url}/v1`, auth: { type: 'bearer', env_var: 'NOTION_KEY' } }),
  });
  expect(await sent('search', { query: 'plan' })).toMatchObject({
    url: '/v1/search',
    body: '{"query":"plan","page_size":10}',
    headers: {
      authorization: 'Bearer secret-1234',
      'notion-version': '2022-06-28',
      'content-type': 'application/json',
    },
  });
  const title = `He said "hi" \\ \${x} \${database_id} $& $1`;
  const { body } = await sent('create_page', { database_id: 'd1', title, content: 'No template names this.' });
  expect(JSON.parse(body)).toEqual({
    parent: { database_id: 'd1' },
    properties: { title: { title: [{ text: { content: title } }] } },
  });
});

test('each argument goes where the tool puts it, and the others by the method', async () => {
  const tools = [
    tool('read', { path: 'items/{id}', method: 'get' }, { id: text, q: text }),
    tool(
      'write',
      { path: '/items', method: 'Post', query: { mode: '{mode}' }, headers: { 'X-Team': `\${TEAM_ID}` } },
      { mode: text, name: text },
    ),
    tool(
      'form',
      { path: '/form', method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' } },
      { name: text },
    ),
    tool(
      'upload',
      {
        path: '/files/{to}',
        method: 'PUT',
        arguments: {
          to: { in: 'path', allowReserved: true },
          tags: { in: 'query', name: 't', explode: false },
          doc: { in: 'body', file: true },
        },
      },
      { to: text, tags: { type: 'array' }, doc: text },
    ),
    tool(
      'raw',
      { path: '/raw', method: 'PUT', bodyFile: 'doc', headers: { 'Content-Type': 'text/plain' } },
      { doc: text },
    ),
    tool(
      'graph',
      { path: '/graphql', body: { query: '{name}', fixed: 'query { user {name} }', line: `Dear \${name}` } },
      { name: text },
    ),
  ];
  const { sent } = await serveAgainstLoopback(
    (url) => ({ app: { id: 'x' }, execution: { base_url: `${url}/v1/` }, tools }),
    { env: { TEAM_ID: 't-9' } },
  );
  expect(await sent('read', { id: 'a/b', q: 'c d' })).toMatchObject({
    method: 'GET',
    url: '/v1/items/a%2Fb?q=c%20d',
    body: '',
  });
  expect(await sent('write', { mode: 'fast', name: 'n' })).toMatchObject({
    url: '/v1/items?mode=fast',
    body: '{"name":"n"}',
    headers: { 'x-team': 't-9' },
  });
  expect((await sent('form', { name: 'a&b' })).body).toBe('name=a%26b');
  expect(await sent('upload', { to: 'a/b', tags: [1, 2], doc: 'sample.txt' })).toMatchObject({
    url: '/v1/files/a/b?t=1,2',
    body: expect.stringMatching(/filename="sample.txt".*Hello/s),
  });
  expect((await sent('raw', { doc: 'sample.txt' })).body).toBe('Hello');
  expect(await sent('graph', { name: 'Ada' })).toMatchObject({
    method: 'POST',
    body: '{"query":"Ada","fixed":"query { user {name} }","line":"Dear Ada"}',
  });
});

test("Slack's failures under status 200 are errors", async () => {
  const { sent, run } = await serveAgainstLoopback(() => join(PROJECT, 'descriptors/slack/aai.json'), {
    env: { AAI_API_TOKEN: 'xoxb-1234' },
    settings: (baseUrl) => ({ baseUrl }),
    handler: ({ body }) => (body.includes('C1') ? { ok: true } : { ok: false, error: 'channel_not_found' }),
  });
  expect(await sent('post_message', { channel: 'C1', text: 'a & b' })).toMatchObject({
    url: '/chat.postMessage',
    body: 'channel=C1&text=a%20%26%20b',
    headers: { authorization: 'Bearer xoxb-1234' },
  });
  expect(await run('read_channel', { channel: 'C2' })).toMatchObject({
    isError: true,
    text: expect.stringMatching(/^NOT_FOUND.*channel_not_found/),
  });
});

test("Feishu's replies are unwrapped, and its codes are errors", async () => {
  const { server, run } = await serveAgainstLoopback(() => join(PROJECT, 'descriptors/feishu/aai.json'), {
    settings: (baseUrl) => ({ baseUrl, auth: { type: 'none' } }),
    handler: ({ method }) =>
      method === 'POST' ? { code: 0, data: { message_id: 'm1' } } : { code: 230002, msg: 'The bot is not in the chat' },
  });
  expect(
    (await run('send_message', { receive_id_type: 'chat_id', receive_id: 'c1', content: '{"text":"你好"}' })).json(),
  ).toEqual({ message_id: 'm1' });
  expect(server.requests[0].url).toBe('/im/v1/messages?receive_id_type=chat_id');
  expect(JSON.parse(server.requests[0].body)).toEqual({
    receive_id: 'c1',
    msg_type: 'text',
    content: '{"text":"你好"}',
  });
  expect(await run('list_messages', { chat_id: 'c1' })).toMatchObject({
    isError: true,
    text: expect.stringContaining('not in the chat'),
  });
});

test('a skill is read whole or by section, as it is now', async () => {
  const box = sandbox();
  const usage = '## Usage\n```sh\n# a comment\n```\n### Flags\nNone.';
  box.write('app/skill/SKILL.md', `# Commit\n${usage}\n## Limits\nFew.\n`);
  const source = box.write('app/aai.json', {
    app: { name: { default: 'Commit' } },
    access: { protocol: 'skill', config: { path: 'skill' } },
    exposure: { summary: 'Commits.' },
  });
  const { run } = await serveApp(box, source);
  expect((await run('read', { section: '## usage' })).text).toBe(usage);
  expect((await run('read', { section: 'comment' })).text).toMatch(/^NOT_FOUND.*Commit; Usage; Flags; Limits/);
  box.write('app/skill/SKILL.md', Buffer.from('\uFEFF# Neu\r\nGrüße', 'utf16le'));
  expect((await run('read')).text).toBe('# Neu\nGrüße');
});
