// Under a 512 MB heap: how soon input past each limit is refused, and what ten times the input costs below the limits.
// Linux only.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { printTable, timed } from './lib/measure.mjs';
import { Session } from './lib/session.mjs';
import { inBench, withWorkshop } from './lib/workshop.mjs';

const MB = 1024 * 1024;
const RECORD = '{\n  "id": 12345,\n  "name": "Quarterly invoice for the warehouse",\n  "tags": ["open", "eu"]\n},\n';
const SUMMARY = 'Fetches one thing by its id, with everything that is known about it. '.repeat(8);

/** Numbered pieces, up to a size in megabytes. */
function fill(megabytes, piece) {
  const pieces = [];
  for (let size = 0; size < megabytes * MB; size += pieces.at(-1).length) pieces.push(piece(pieces.length));
  return pieces.join('');
}

const json = (megabytes) =>
  `{"openapi":"3.0.3","paths":{${fill(megabytes, (n) => `"/p${n}":{"get":{"description":"${SUMMARY}","parameters":[{"name":"id","in":"query","schema":{"type":"string"}}]}},`)}"/":{}}}`;
const yaml = (megabytes) =>
  `openapi: 3.0.3\npaths:\n${fill(megabytes, (n) => `  /p${n}:\n    get:\n      description: ${SUMMARY}\n      parameters:\n        - name: id\n          in: query\n`)}`;
const page = (megabytes) =>
  fill(megabytes, (n) => `- \`/act.a${n}\` — ${SUMMARY}\n\n\`\`\`act.a${n}\nCLI echo {id}\n  id: string\n\`\`\`\n`);
const bomb = `l0: &l0 []\n${fill(0.001, (n) => `l${n + 1}: &l${n + 1} [*l${n}, *l${n}]\n`)}`;

function answer(request, response) {
  const [, route, megabytes] = request.url.split(/[/?]/);
  request.resume();
  response.setHeader('content-type', 'application/json');
  if (route === 'endless') Readable.from(forever(Buffer.alloc(MB, ' '))).pipe(response);
  else if (route === 'inflates')
    response.setHeader('content-encoding', 'gzip').end(Buffer.concat(Array(1000).fill(gzipSync(Buffer.alloc(MB)))));
  else if (route === 'records') response.end(`[${RECORD.repeat((megabytes * MB) / RECORD.length)}0]`);
  else request.on('end', () => response.end('"fine"'));
}

function* forever(chunk) {
  for (;;) yield chunk;
}

function specFor(url) {
  const get = (operationId, ...parameters) => ({ get: { operationId, parameters } });
  const query = (name, schema) => ({ name, in: 'query', schema });
  const to = (level) => (level === 60 ? { type: 'string' } : { $ref: `#/components/schemas/${level}` });
  const requestBody = { content: { 'application/json': { schema: { properties: { value: {} } } } } };
  const paths = {
    '/ping': get('ping', query('word', { type: 'string', pattern: '^(a+)+(?=b)$' })),
    '/chain': get('chain', query('link', to(0))),
    '/endless': get('endless'),
    '/inflates': get('inflates'),
    '/records/{size}': get('records', { name: 'size', in: 'path', schema: { type: 'number' } }),
    '/send': { post: { operationId: 'send', requestBody } },
  };
  const schemas = { ...Array.from({ length: 60 }, (_, level) => ({ allOf: [to(level + 1), to(level + 1)] })) };
  return { openapi: '3.1.0', servers: [{ url }], paths, components: { schemas } };
}

/** Each case runs in a server of its own, which must then answer another call. It gives its time, peak memory and words. */
function casesIn({ folder, write, freshEnv }, url) {
  const spec = write('api.json', specFor(url));
  const file = (name, content, size) => {
    writeFileSync(join(folder, name), content);
    if (size !== undefined) truncateSync(join(folder, name), size);
    return join(folder, name);
  };
  async function measure(flags, name, args) {
    const launch = ['--max-old-space-size=512', inBench('../dist/bin.js'), '--allow', '*', '--root', folder, ...flags];
    const env = freshEnv();
    writeFileSync(join(env.AAI_HOME, 'config.json'), JSON.stringify({ apps: { api: { source: spec } } }));
    const session = await Session.open({ args: launch, env });
    try {
      const ping = () => session.call({ name: 'execute_tool', args: { name: 'api:ping' }, expected: 'fine' });
      await ping();
      const cpuBefore = flags.length > 0 ? 0 : cpuMsOf(session.pid);
      let reply;
      const callMs = await timed(async () => {
        reply = await session.request('tools/call', { name, arguments: args });
      });
      const cpuMs = cpuMsOf(session.pid) - cpuBefore;
      await ping();
      const peak = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${session.pid}/status`, 'utf8'))[1]) / 1024;
      return { ms: flags.length > 0 ? session.launchMs : callMs, cpuMs, peak, text: reply.result.content[0].text };
    } finally {
      await session.close();
    }
  }
  const call = (name, args) => measure([], 'execute_tool', { name, arguments: args });
  const load = async (...descriptor) => {
    const path = file(...descriptor);
    const figures = await measure(['--app', `api=${spec}`, '--app', `big=${path}`], 'list_tools', { app: 'big' });
    return figures.text.startsWith('UNKNOWN_APP') ? { ...figures, text: problemOf(path, freshEnv()) } : figures;
  };
  const canvas = (...content) => call('leancanvas:read', { path: file('a.leancanvas', ...content) });
  return {
    past: {
      'A descriptor of 65 MB': () => load('a.json', '{', 65 * MB),
      'YAML of 9 MB': () => load('a.yaml', yaml(9)),
      'YAML of 7 MB, all small values': () => load('a.yaml', `[${'{},'.repeat(2.3 * MB)}]`),
      'JSON of 60 MB, all small values': () => load('a.json', `[${'{},'.repeat(20 * MB)}0]`),
      'A YAML alias bomb': () => load('a.yaml', bomb),
      'A canvas of 17 MB': () => canvas('{', 17 * MB),
      'Arguments of 9 MB': () => call('api:send', { value: 'x'.repeat(9 * MB) }),
      'Arguments 300 levels deep': () => call('api:send', { value: JSON.parse('['.repeat(300) + ']'.repeat(300)) }),
      'A `$ref` chain that doubles 60 times': () => call('api:chain', { link: 'a' }),
      'A `pattern` that backtracks': () => call('api:ping', { word: 'a'.repeat(60) }),
      'A reply that never ends': () => call('api:endless'),
      'A reply that inflates to 1 GB': () => call('api:inflates'),
    },
    below: {
      'OpenAPI as JSON': [63, (size) => load('a.json', json(size))],
      'OpenAPI as YAML': [7.9, (size) => load('a.yaml', yaml(size))],
      'A String page': [20, (size) => load('a.md', page(size))],
      'A canvas': [15, (size) => canvas(canvasOf(size))],
      Arguments: [7.9, (size) => call('api:send', { value: 'x'.repeat(size * MB) })],
      'A reply': [63, (size) => call('api:records', { size })],
    },
  };
}

/** On a busy machine this says more than the clock does. */
function cpuMsOf(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13);
  return (Number(user) + Number(system)) * 10;
}

function canvasOf(megabytes) {
  const canvas = JSON.parse(readFileSync(inBench('../docs/example.leancanvas'), 'utf8'));
  const list = canvas.canvas.sections.problem;
  const item = { ...list[0], description: SUMMARY };
  for (let size = 0; size < megabytes * MB; size += JSON.stringify(list.at(-1)).length)
    list.push({ ...item, id: `item-${list.length}` });
  return JSON.stringify(canvas);
}

function problemOf(path, env) {
  const args = ['--max-old-space-size=512', inBench('../dist/bin.js'), 'list', '--json', '--app', path];
  return JSON.parse(spawnSync(process.execPath, args, { env }).stdout).problems[0].message;
}

async function expecting(isRefused, label, run) {
  const { text, ...figures } = await run();
  if (isRefused ? !text.startsWith('LIMIT_EXCEEDED') : /^[A-Z_]+:/.test(text))
    throw new Error(`${label}: ${text.slice(0, 300)}`);
  return figures;
}

const server = createServer(answer).listen(0, '127.0.0.1').unref();
await once(server, 'listening');
await withWorkshop(async (workshop) => {
  const { past, below } = casesIn(workshop, `http://127.0.0.1:${server.address().port}`);
  const show = ({ ms, cpuMs, peak }) => `${Math.round(ms)} ms (CPU ${cpuMs} ms), ${Math.round(peak)} MB`;
  const refusals = [];
  for (const [label, run] of Object.entries(past)) refusals.push([label, show(await expecting(true, label, run))]);
  printTable(['Input', 'Refused after (a descriptor: from launch), and peak memory'], refusals);
  const growth = [];
  for (const [label, [size, run]] of Object.entries(below)) {
    const small = await expecting(false, label, () => run(size / 10));
    const large = await expecting(false, label, () => run(size));
    const ratios = [large.ms / small.ms, large.peak / small.peak].map((ratio) => `${ratio.toFixed(1)} ×`);
    growth.push([`${label}, ${size} MB`, show(small), show(large), ...ratios]);
  }
  printTable(['Input', 'At a tenth', 'At full size', 'Time', 'Memory'], growth);
});
