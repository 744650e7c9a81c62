// Start-up, memory, latency and throughput over stdio, beside the floor and the fastest peer.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { interleave, latency, printTable, throughput, timed } from './lib/measure.mjs';
import { Session } from './lib/session.mjs';
import { CALLED, queryNumber } from './lib/spec.mjs';
import { inBench, withWorkshop } from './lib/workshop.mjs';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const OURS = inBench('../dist/bin.js');
const PEER = inBench('node_modules/@ivotoby/openapi-mcp-server/bin/mcp-server.js');
const EVERYTHING = inBench('node_modules/@modelcontextprotocol/server-everything/dist/index.js');

async function withSession(launch, work = async () => ({})) {
  const session = await Session.open(launch);
  const figures = { launchMs: session.launchMs, megabytes: session.residentMegabytes(), listBytes: session.listBytes };
  try {
    return { ...figures, ...(await work(session)) };
  } finally {
    await session.close();
  }
}

/** Calls as an agent would: by the tool's name where it is listed, and through `execute_tool` where it is not. */
async function calls(session) {
  const listed = session.tools.find(({ description }) => description.startsWith(CALLED.summary));
  const isHidden = listed === undefined && session.tools.length > 0;
  const request = isHidden
    ? { name: 'execute_tool', args: { name: `bench:${CALLED.name}`, arguments: CALLED.args } }
    : { name: listed?.name, args: CALLED.args };
  const call = () => session.call({ ...request, expected: '/billing-invoices/inv-42?limit=5' });
  await throughput(5000, 32, call);
  return { callMs: await latency(1000, call), perSecond: await throughput(8000, 32, call) };
}

async function searches(session) {
  const search = (index) =>
    session.call({ name: 'search_tools', args: { query: queryNumber(index) }, expected: 'bench_' });
  return { firstMs: await timed(() => search(0)), searchMs: await latency(200, search) };
}

async function echoes(session) {
  const { name } = session.tools.find((tool) => /(^|_)echo$/.test(tool.name));
  const call = () => session.call({ name, args: { message: 'hello' }, expected: 'hello' });
  await latency(2000, call);
  return { callMs: await latency(2000, call) };
}

function subjectsIn({ apiUrl, writeSpec, freshEnv }) {
  const subjects = {
    floor: () => withSession({ args: [inBench('subjects/floor.mjs'), apiUrl], env: freshEnv() }, calls),
  };
  const warmUps = [];
  for (const size of [10, 1000, 10_000]) {
    const spec = writeSpec(size);
    const peer = {
      args: [PEER, '--api-base-url', apiUrl, '--openapi-spec', spec, '--verbose', 'false'],
      env: freshEnv(),
    };
    const ours = {
      args: [OURS, '--app', `bench=${spec}`, '--base-url', apiUrl, '--allow', 'bench:*'],
      env: freshEnv(),
    };
    subjects[`peer ${size}`] = () => withSession(peer, calls);
    subjects[`ours ${size}`] = () => withSession(ours, calls);
    warmUps.push(ours);
    if (size !== 10_000) continue;
    subjects.cold = () => withSession({ ...ours, env: freshEnv() });
    subjects.search = () => withSession(ours, searches);
  }
  const gateway = { args: [OURS, '--allow', 'everything:*'], env: freshEnv() };
  const mcpServers = { everything: { command: process.execPath, args: [EVERYTHING] } };
  writeFileSync(join(gateway.env.AAI_HOME, 'config.json'), JSON.stringify({ mcpServers }));
  subjects['bare relay'] = () =>
    withSession({ args: [inBench('subjects/relay.mjs'), EVERYTHING], env: freshEnv() }, echoes);
  subjects['our relay'] = () => withSession(gateway, echoes);
  return { subjects, warmUps: [...warmUps, gateway] };
}

function report(results) {
  const show = (value, unit) =>
    value === undefined ? '' : `${Number(value.toPrecision(3)).toLocaleString('en')}${unit}`;
  const against = (label, key, unit, size, ours = results[`ours ${size}`]) => {
    const peer = results[`peer ${size}`][key];
    const floor = size === 10 ? results.floor[key] : undefined;
    return [
      label,
      show(floor, unit),
      show(peer, unit),
      show(ours[key], unit),
      `${(ours[key] / peer).toFixed(2)} × peer`,
    ];
  };
  const bySize = (label, key, unit) =>
    [10, 1000, 10_000].map((size) => against(`${label}, ${size.toLocaleString('en')} operations`, key, unit, size));
  const [bare, relayed] = [results['bare relay'].callMs, results['our relay'].callMs];
  const [small, large] = [results['ours 10'], results['ours 10000']];
  printTable(
    ['Measure', 'Floor', 'Peer', 'Ours', 'Ratio'],
    [
      ...bySize('Launch to first `tools/list`', 'launchMs', ' ms'),
      against('The same, 10,000 operations, first launch', 'launchMs', ' ms', 10_000, results.cold),
      against('Call, p50', 'callMs', ' ms', 10),
      ...bySize('Calls a second', 'perSecond', ''),
      ['Our calls a second at 10,000 against 10', '', '', '', `${(large.perSecond / small.perSecond).toFixed(2)} ×`],
      ...bySize('Memory after the list', 'megabytes', ' MB'),
      against('The same, 10,000 operations, first launch', 'megabytes', ' MB', 10_000, results.cold),
      [
        '`tools/list`, 10,000 operations',
        '',
        show(results['peer 10000'].listBytes / 1000, ' kB'),
        show(large.listBytes / 1000, ' kB'),
        '',
      ],
      ['`search_tools`, 10,000 operations, p50', '', '', show(results.search.searchMs, ' ms'), ''],
      ['The same, first search', '', '', show(results.search.firstMs, ' ms'), ''],
      [
        'Echo to `server-everything`, p50',
        show(bare, ' ms'),
        '',
        show(relayed, ' ms'),
        `${(relayed / bare).toFixed(2)} × floor`,
      ],
    ],
  );
}

await withWorkshop(async (workshop) => {
  const { subjects, warmUps } = subjectsIn(workshop);
  for (const launch of warmUps) await withSession(launch);
  report(await interleave(ROUNDS, subjects));
});
