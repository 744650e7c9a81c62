// Under a 512 MB heap: how long Bob's calls and /healthz take while Ada, of another organisation, does something heavy.
import { setTimeout as sleep } from 'node:timers/promises';
import { HttpClient } from '../lib/http-client.mjs';
import { chosenBy, timed } from '../lib/measure.mjs';
import { specOf } from '../lib/spec.mjs';
import { STORES, withDeployment } from './deployment.mjs';
import { REQUEST_TIMEOUT_MS } from './gateway.mjs';
import { milliseconds, printRows, tally, violationsOf, whole } from './report.mjs';
import { startProbe } from './timing.mjs';

const HEAP = '--max-old-space-size=512';
const TARGET_P99_MS = 250;
const IDLE_MS = 2000;
const WARM_UP_CALLS = 50;
const DESCRIPTOR_BYTES = 19 * 2 ** 20;
const LARGE_CALLS = 24;
const QUADRATIC_SELECT = 'let $all = @ in [?contains($all[*].id, parent)].id';
/** The gateway may refuse heavy work, as long as it says so. Any other failure means that the work was not measured. */
const REFUSALS = ['LIMIT_EXCEEDED', 'RATE_LIMITED'];

const atOnce = (count, send) => Promise.all(Array.from({ length: count }, send));

/**
 * Each case's `prepare` is not timed. It gives the heavy work, which resolves to the replies to its requests. A case
 * marked `anyStore` stores nothing large, so it runs on one store only.
 */
const CASES = {
  idle: { title: 'Nothing', prepare: () => () => sleep(IDLE_MS, []) },
  select: { title: 'Three `read_result` calls on 20,000 rows', prepare: prepareSelects, anyStore: true },
  deploy: { title: 'Deploying a 19 MB descriptor', prepare: prepareDeploy },
  'mcp-replies': { title: '24 calls at once of 31 MB, over MCP', prepare: prepareMcpReplies },
  'rest-replies': { title: '24 calls at once of 31 MB, over REST', prepare: prepareRestReplies, anyStore: true },
};

export async function fairness() {
  const [rows, violations] = [[], []];
  for (const store of STORES) {
    for (const name of chosenBy('BENCH_CASES', Object.keys(CASES))) {
      const { title, prepare, anyStore } = CASES[name];
      if (anyStore && store !== STORES[0]) continue;
      const result = await withDeployment(store, (deployment) => measure(deployment, prepare));
      const { workMs, outcomes, calls, health, survived } = result;
      rows.push({
        'While one user does': title,
        Store: store,
        'It takes': milliseconds(workMs),
        'Its answers': tally(outcomes),
        "Another's calls": whole(calls.count),
        p50: milliseconds(calls.p50),
        p99: milliseconds(calls.p99),
        Max: milliseconds(calls.max),
        '`/healthz`, p99 and max': [health.p99, health.max].map(milliseconds).join(', '),
        Gateway: survived ? 'Survives' : 'Dies',
      });
      violations.push(...violationsOf(`Fairness, ${store}, ${name}`, findingsOf(result)));
    }
  }
  printRows(rows);
  return violations;
}

async function measure({ start, keys, apiUrl }, prepare) {
  const gateway = await start([HEAP]);
  const ping = ['POST /api/apps/notes/tools/ping/execute', { key: keys.bob, body: {} }];
  for (let index = 0; index < WARM_UP_CALLS; index += 1) await gateway.demand(...ping);
  const work = await prepare({ gateway, key: keys.ada, apiUrl });

  const probes = [ping, ['GET /healthz', { discard: true }]].map((request) =>
    startProbe(() => gateway.send(...request)),
  );
  let replies;
  const workMs = await timed(async () => {
    replies = await work();
  });
  const [calls, health] = await Promise.all(probes.map((stop) => stop()));
  const survived = (await gateway.send(...ping)).outcome !== 'NO_ANSWER';
  return { workMs, outcomes: replies.map(({ outcome }) => outcome), calls, health, survived };
}

function findingsOf({ outcomes, calls, health, survived }) {
  if (!survived) return { 'The gateway': ['died'] };
  const overTarget = ({ p99 }) => (p99 < TARGET_P99_MS ? [] : [milliseconds(p99)]);
  return {
    [`Another organisation's p99 is not under ${TARGET_P99_MS} ms`]: overTarget(calls),
    [`The p99 of /healthz is not under ${TARGET_P99_MS} ms`]: overTarget(health),
    "Another organisation's requests failed": [...calls.failures, ...health.failures],
    'The heavy work failed': outcomes.filter((outcome) => outcome !== 'ok' && !REFUSALS.includes(outcome)),
  };
}

async function prepareSelects(ada) {
  const { body } = await callOverMcp(ada, 'notes_rows');
  const handle = /under handle ([\w-]+)/.exec(body)?.[1];
  if (handle === undefined) throw new Error(`The rows were not stored: ${body.slice(-300)}`);
  return () => atOnce(3, () => callOverMcp(ada, 'read_result', { handle, select: QUADRATIC_SELECT }));
}

function prepareDeploy({ gateway, key, apiUrl }) {
  const body = Buffer.from(JSON.stringify({ app_id: 'large', content: largeDescriptor(apiUrl) }));
  return async () => [await gateway.send('POST /api/apps/deploy', { key, body })];
}

/** MCP cuts a large reply, and stores the whole of it. */
function prepareMcpReplies(ada) {
  return () => atOnce(LARGE_CALLS, () => callOverMcp(ada, 'notes_large'));
}

/** REST passes the whole reply on. */
function prepareRestReplies({ gateway, key }) {
  const call = () => gateway.send('POST /api/apps/notes/tools/large/execute', { key, body: {}, discard: true });
  return () => atOnce(LARGE_CALLS, call);
}

async function callOverMcp({ gateway, key }, name, args = {}) {
  const client = await HttpClient.open({ url: gateway.url, key, modern: true });
  const giveUp = setTimeout(() => client.close(), REQUEST_TIMEOUT_MS);
  try {
    const body = await client.send(name, args);
    const isOk = body.includes('"result":') && !body.includes('"isError":true');
    return { outcome: isOk ? 'ok' : (/"text":"([A-Z_]+):/.exec(body)?.[1] ?? body.slice(0, 100)), body };
  } catch (error) {
    return { outcome: 'NO_ANSWER', body: error.message };
  } finally {
    clearTimeout(giveUp);
    client.close();
  }
}

/** An OpenAPI document whose resources repeat under one version prefix after another, until it is large enough. */
function largeDescriptor(apiUrl) {
  const spec = specOf(1000);
  const paths = {};
  for (let version = 1, bytes = 0; bytes < DESCRIPTOR_BYTES; version += 1) {
    const renamed = JSON.stringify(spec.paths).replace(/"operationId":"\w+/g, `$&V${version}`);
    for (const [path, item] of Object.entries(JSON.parse(renamed))) paths[`/v${version}${path}`] = item;
    bytes += renamed.length;
  }
  return JSON.stringify({ ...spec, servers: [{ url: apiUrl }], paths });
}
