// Memory and open files of one server over many calls, with its descriptor and config edited in between. Linux only.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { printTable, throughput } from './lib/measure.mjs';
import { Session } from './lib/session.mjs';
import { CALLED, queryNumber, specOf } from './lib/spec.mjs';
import { inBench, withWorkshop } from './lib/workshop.mjs';

const CALLS = Number(process.env.BENCH_CALLS ?? 100_000);
const RELOADS = Math.ceil(CALLS / 10_000) * 10;
/** So small that a leak of a kilobyte a call ends the server, where a roomy heap would hide it. */
const HEAP_MB = 96;

/** Waits until the server shows the edit, so that every round runs on a new catalog. */
async function untilListed(session, mark) {
  for (let attempt = 0; attempt < 500; attempt += 1) {
    const { result } = await session.request('tools/list', {});
    if (result.tools.some(({ description }) => description.includes(mark))) return;
    await sleep(20);
  }
  throw new Error(`"${mark}" was never loaded.`);
}

await withWorkshop(async ({ apiUrl, write, freshEnv }) => {
  const env = freshEnv();
  function edit(round) {
    const spec = specOf(50);
    Object.values(spec.paths)[0].get.summary = `Edit ${round}.`;
    const bench = { source: write('spec.json', spec), baseUrl: apiUrl, timeoutMs: 30_000 + round };
    writeFileSync(
      join(env.AAI_HOME, 'config.json'),
      JSON.stringify({ apps: { bench }, policy: { allow: ['bench:*'] } }),
    );
  }
  edit(0);
  const session = await Session.open({ args: [`--max-old-space-size=${HEAP_MB}`, inBench('../dist/bin.js')], env });
  const call = () => session.call({ name: `bench_${CALLED.name}`, args: CALLED.args, expected: 'inv-42' });
  const rows = [];
  try {
    for (let round = 1; round <= RELOADS; round += 1) {
      edit(round);
      await untilListed(session, `Edit ${round}.`);
      await session.call({ name: 'search_tools', args: { query: queryNumber(round) }, expected: 'hits' });
      await throughput(CALLS / RELOADS, 16, call);
      if (round % (RELOADS / 10) !== 0) continue;
      const openFiles = readdirSync(`/proc/${session.pid}/fd`).length;
      rows.push([
        Math.round((round * CALLS) / RELOADS),
        round,
        `${Math.round(session.residentMegabytes())} MB`,
        openFiles,
      ]);
    }
  } finally {
    await session.close();
  }
  printTable(['Calls', 'Reloads', 'Memory', 'Open files'], rows);
});
