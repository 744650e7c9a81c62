import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loopback } from '../support/loopback.js';
import { sandbox } from '../support/sandbox.js';
import { expectExample, launch } from './services.js';

const MANIFEST = `
[app]
name = "research"
[[tools]]
name = "research"
methods = [{ name = "search" }, { name = "count", path = "/own/count" }]
[[tools]]
name = "clock"
[[workflows]]
name = "digest"
[[skills]]
name = "citing"
[[personas]]
name = "librarian"
description = "Cites sources"
`;
const PARAMETERS = {
  query: { type: 'string', required: true },
  tags: { type: 'array[string] | null', default: null },
  limit: { type: 'integer', default: 10 },
  range: { type: 'DateRange | null', default: null },
};

function firstGeneration({ method, url, body }, response) {
  const { query, input } = JSON.parse(body || '{}');
  const answer = (result) => ({ tool: 'any', method: 'any', result });
  const refuse = (status, detail) => Object.assign(response, { statusCode: status }) && { detail };
  switch (`${method} ${url}`) {
    case 'GET /tools/research':
      return { methods: [{ name: 'search', description: 'Finds papers.', parameters: PARAMETERS }, { name: 'purge' }] };
    case 'GET /tools/clock':
      return { methods: [{ name: 'now', parameters: {} }, { name: '../admin' }, 7] };
    case 'POST /tools/research/search':
      return answer(query.startsWith('{') ? query : [`A paper on ${query}`]);
    case 'POST /tools/clock/now':
      return answer('07:00');
    case 'POST /own/count':
      return { result: 3, exact: false };
    case 'POST /workflows/runs':
      if (input.unknown) return refuse(422, { code: 'UNKNOWN_WORKFLOW', message: 'No such workflow' });
      return { ok: true, run_id: 'r1', status: 'queued' };
    default:
      return refuse(404, url.startsWith('/workflows') ? 'The run was not found' : 'Not Found');
  }
}

function research(baseUrl: string | undefined, box = sandbox({ AAI_RESEARCH_TOKEN: 'a-centaur-key' })) {
  box.write('research/centaur.app.toml', MANIFEST);
  box.config({ apps: { research: { source: '../research', baseUrl } }, policy: { allow: ['*'] } });
  return box;
}

const bodiesOf = (server) =>
  server.requests.filter(({ method }) => method === 'POST').map(({ url, body }) => [url, JSON.parse(body || 'null')]);

test('the example in the docs runs', async () => {
  const server = await loopback(firstGeneration);
  await expectExample(sandbox(), 'formats/centaur.md', (word) => word.replace('http://127.0.0.1:8000', server.url));
});

test('signatures come from the server once, and a warm start makes no request', async () => {
  const server = await loopback(firstGeneration);
  const box = research(server.url);
  const cold = (await launch(box)).tools();
  expect(Object.keys(cold)).toEqual(['search', 'count', 'clock_now', 'digest', 'get_run', 'cancel_run', 'send_event']);
  expect(cold.search.description).toBe('Finds papers.');
  expect(cold.search.inputSchema).toEqual({
    type: 'object',
    properties: {
      query: { type: 'string' },
      tags: { type: ['array', 'null'], items: { type: 'string' } },
      limit: { type: 'integer', description: 'Default: 10.' },
      range: { description: 'Type: DateRange | null.' },
    },
    required: ['query'],
  });
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(Array(2).fill('Bearer a-centaur-key'));

  expect((await launch(box)).tools()).toEqual(cold);
  expect(server.requests).toHaveLength(2);

  const folder = join(box.home, 'cache/lookups');
  writeFileSync(join(folder, readdirSync(folder)[0]), '{"version":1,"replies":');
  expect((await launch(box)).tools()).toEqual(cold);
  await launch(research((await loopback(firstGeneration)).url, box));
  expect(readdirSync(folder)).toHaveLength(1);
});

test('without signatures the tools take any arguments, and the failure is remembered', async () => {
  const server = await loopback((request, response) =>
    request.method === 'GET' ? response.writeHead(503).end() : firstGeneration(request, response),
  );
  const box = research(server.url);
  await launch(box);
  const { call, catalog } = await launch(box);
  expect(catalog.problems()).toMatchObject([{ severity: 'warning', message: expect.stringContaining('HTTP 503') }]);
  expect((await call('research:clock', { method: 'now', arguments: { zone: 'UTC' } })).text).toBe('07:00');
  expect((await call('research:clock', { method: '..' })).code).toBe('INVALID_PARAMS');
  expect(bodiesOf(server)).toEqual([['/tools/clock/now', { zone: 'UTC' }]]);
  expect(server.requests.length).toBeLessThanOrEqual(3);
});

test('a key given after a refusal brings the signatures at the next launch', async () => {
  const server = await loopback((request, response) =>
    request.headers.authorization ? firstGeneration(request, response) : response.writeHead(401).end(),
  );
  const box = research(server.url, sandbox());
  expect((await launch(box)).catalog.problems()[0].message).toContain('aai-bridge login research');
  box.env.AAI_RESEARCH_TOKEN = 'a-centaur-key';
  expect((await launch(box)).tools()).toHaveProperty('clock_now');
});

test('failures under HTTP 200 are decoded, and only a wrapped reply is unwrapped', async () => {
  const server = await loopback(firstGeneration);
  const { call } = await launch(research(server.url));
  const search = async (query) => (await call('research:search', { query })).text;
  expect(await search('{"error": "bad zone"}')).toMatch(/^EXECUTION_ERROR: .*bad zone/);
  expect(await search('{"error": "tool_argument_validation_failed", "missing_args": ["q"]}')).toMatch(
    /^INVALID_PARAMS: .*missing_args/,
  );
  expect(await search('{"hits": 0}')).toBe('{"hits": 0}');
  expect((await call('research:count')).json()).toEqual({ result: 3, exact: false });
  expect(server.requests.at(-1).headers.accept).toBe('application/json');
});

test('workflows run on the first generation of the API', async () => {
  const server = await loopback(firstGeneration);
  const { call } = await launch(research(server.url));
  await call('research:digest', { input: { topic: 'bees' }, eager_start: true, idempotency_key: 'k' });
  const body = { workflow_name: 'digest', input: { topic: 'bees' }, trigger_key: 'k', eager_start: true };
  expect(bodiesOf(server)).toEqual([['/workflows/runs', body]]);
  expect((await call('research:digest', { input: { unknown: true } })).text).toMatch(/^NOT_FOUND: .*No such workflow/);
  expect((await call('research:get_run', { run_id: 'r9' })).text).toMatch(/^NOT_FOUND: .*The run was not found/);
});

test('workflows run on the second generation of the API', async () => {
  const server = await loopback(({ method, url }, response) => {
    if (!url.startsWith('/api/')) return response.writeHead(404).end();
    if (url.endsWith('r9')) return response.writeHead(404).end('{"ok":false,"error":"no such run"}');
    return method === 'GET' ? { ok: true, run: { status: 'completed', result: 1 } } : { ok: true };
  });
  const { call } = await launch(research(server.url));
  await call('research:digest', { eager_start: true, idempotency_key: 'k' });
  await call('research:send_event', { event_type: 'paid', correlation_id: '7' });
  await call('research:cancel_run', { run_id: 'r1' });
  expect(bodiesOf(server).filter(([url]) => url.startsWith('/api/'))).toEqual([
    ['/api/workflows/runs', { workflow_name: 'digest', input: {}, idempotency_key: 'k' }],
    ['/api/workflows/events', { event_type: 'paid', correlation_id: '7', payload: {} }],
    ['/api/workflows/runs/r1/cancel', null],
  ]);
  expect((await call('research:get_run', { run_id: 'r1' })).json()).toEqual({ status: 'completed', result: 1 });
  expect((await call('research:get_run', { run_id: 'r9' })).text).toContain('no such run');
});

test('a start that was carried out is not sent again when its redirect ends in 404', async () => {
  const server = await loopback(({ method }, response) =>
    response.writeHead(method === 'POST' ? 303 : 404, { location: '/gone' }).end(),
  );
  const { call } = await launch(research(server.url));
  expect((await call('research:digest')).text).toContain('may have carried out');
  expect(bodiesOf(server)).toHaveLength(1);
});

test('without an address the tools are unavailable, and prompts come only from inside the package', async () => {
  const box = research(undefined);
  box.write('research/skills/citing/SKILL.md', 'Cite the year.');
  const prompts = ({ catalog }) =>
    catalog.findApp('research', {}).installed.app.prompts.map(({ content }) => content.text[0]);
  const gateway = await launch(box);
  expect(gateway.tools().search.unavailable).toContain('baseUrl');
  expect(prompts(gateway)).toEqual(['Cite the year.', 'Cites sources']);

  box.write('private/librarian/PROMPT.md', 'Not for agents.');
  symlinkSync(join(box.root, 'private'), join(box.root, 'research/personas'));
  expect(prompts(await launch(box))).toEqual(['Cite the year.']);
});
