// SIGKILL at random moments under load. Two gateways share the store, and each is killed and restarted on its own, so a
// survivor also meets the locks and tasks that a dead process left behind.
import { setTimeout as sleep } from 'node:timers/promises';
import { STORES, withDeployment } from './deployment.mjs';
import { checkInvariants } from './invariants.mjs';
import { printRows, violationsOf } from './report.mjs';
import { Workload } from './workload.mjs';

const KILLS_PER_STORE = Math.ceil(Number(process.env.BENCH_KILLS ?? 200) / 2);
const MAX_LOAD_MS = 250;

export async function kills(random) {
  const [rows, violations] = [[], []];
  for (const store of STORES) {
    const { columns, findings } = await withDeployment(store, (deployment) => measure(deployment, random.fork(store)));
    rows.push({ Store: store, Kills: KILLS_PER_STORE, ...columns });
    violations.push(...violationsOf(`Kills, ${store}`, findings));
  }
  printRows(rows);
  return violations;
}

async function measure(deployment, random) {
  const workload = new Workload(deployment, 'ada');
  const killRepeatedly = async (firstRound) => {
    for (let round = firstRound; round < KILLS_PER_STORE; round += 2) {
      const draw = random.fork(round);
      const gateway = await deployment.start();
      const load = workload.load(gateway, draw, ['notes', 'notes', 'notes']);
      await load.underWay();
      await sleep(draw.between(0, MAX_LOAD_MS));
      if (!gateway.isRunning) throw new Error('A gateway ended before it was killed.');
      await gateway.kill();
      await load.stop();
    }
  };
  await Promise.all([0, 1].map(killRepeatedly));
  return checkInvariants(deployment, { workloads: [workload], gateways: [await deployment.start()], wereKilled: true });
}
