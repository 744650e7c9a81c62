// Real kills, database restarts, a frozen replica and one user's heavy work. Exits with 1 if an invariant is broken.
//
// BENCH_COMMAND    The bin.js under test, in place of this clone's
// BENCH_SCENARIOS  Some of the scenarios below, joined by commas
// BENCH_STORES     Files or PostgreSQL alone
// BENCH_CASES      Some of the cases in faults/fairness.mjs
// BENCH_SEED       Another sequence of random delays
// BENCH_KILLS, BENCH_RESTARTS, BENCH_FREEZES  Other counts, for a quick run
import { databaseRestarts } from './faults/database-restarts.mjs';
import { STORES } from './faults/deployment.mjs';
import { fairness } from './faults/fairness.mjs';
import { frozenReplica } from './faults/frozen-replica.mjs';
import { kills } from './faults/kills.mjs';
import { chosenBy } from './lib/measure.mjs';
import { POSTGRES_BIN } from './lib/postgres.mjs';
import { seededRandom } from './lib/random.mjs';

/** Each prints its tables, and resolves to a line for each broken invariant. */
const SCENARIOS = {
  kills: { run: kills },
  'database-restarts': { run: databaseRestarts, needsPostgres: true },
  'frozen-replica': { run: frozenReplica, needsPostgres: true },
  fairness: { run: fairness },
};
const SEED = process.env.BENCH_SEED ?? '1';

const names = chosenBy('BENCH_SCENARIOS', Object.keys(SCENARIOS));

console.log(`Seed ${SEED}\n`);
if (POSTGRES_BIN === undefined) console.log("Only files are measured: Debian's postgresql package is not installed.\n");
for (const name of names) {
  const { run, needsPostgres } = SCENARIOS[name];
  if (needsPostgres && !STORES.includes('PostgreSQL')) continue;
  const violations = await run(seededRandom(SEED, name)).catch((error) => [`${name} did not finish. ${error.stack}`]);
  if (violations.length === 0) continue;
  console.error(violations.map((violation) => `FAILED: ${violation}\n`).join(''));
  process.exitCode = 1;
}
