// PostgreSQL stops abruptly under two loaded replicas. During each outage a token refresh and some background calls get
// their answers, which cannot be had a second time.
import { setTimeout as sleep } from 'node:timers/promises';
import { median, timed } from '../lib/measure.mjs';
import { withDeployment } from './deployment.mjs';
import { checkInvariants } from './invariants.mjs';
import { milliseconds, printRows, violationsOf } from './report.mjs';
import { becomesTrue, waitUntil } from './timing.mjs';
import { Workload } from './workload.mjs';

const RESTARTS = Number(process.env.BENCH_RESTARTS ?? 5);
/** Crash recovery adds about as much again to the outage. */
const STOPPED_MS = 500;

export function databaseRestarts(random) {
  return withDeployment('PostgreSQL', async (deployment) => {
    const gateways = await Promise.all([deployment.start(), deployment.start()]);
    const workload = new Workload(deployment, 'ada');
    await workload.signIn(gateways[0]);

    const [outages, signedOut] = [[], []];
    for (let round = 1; round <= RESTARTS; round += 1) {
      outages.push(await restartUnderLoad(deployment, gateways, workload, random.fork(round)));
      if (await workload.recoverSignIn(gateways[0])) signedOut.push(`after restart ${round}`);
    }

    const { refreshes } = await deployment.control('state');
    const { columns, findings } = await checkInvariants(deployment, { workloads: [workload], gateways });
    const interrupted = workload.tasks.filter(({ statuses }) => statuses.has('interrupted')).map(({ id }) => id);
    printRows([
      {
        'Database restarts': RESTARTS,
        'Down for': milliseconds(median(outages)),
        ...columns,
        'Token refreshes': refreshes,
        'Sign-ins lost': signedOut.length,
        'Tasks falsely interrupted': interrupted.length,
      },
    ]);
    return violationsOf('Database restarts', {
      ...findings,
      'Sign-ins lost': signedOut,
      'Calls that asked for a sign-in': workload.signInDemands,
      'Tasks that said their gateway had stopped': interrupted,
    });
  });
}

/** Resolves to how long the database was down. */
async function restartUnderLoad({ cluster, control }, gateways, workload, random) {
  const loads = gateways.map((gateway, index) => workload.load(gateway, random.fork(index), ['notes', 'mail', 'mail']));
  await Promise.all(loads.map((load) => load.underWay()));
  const held = await Promise.all(gateways.map((gateway) => workload.startTask(gateway, { held: true })));
  if (held.some(({ task }) => task === undefined)) throw new Error('A task was refused while the database was up.');
  await waitUntil('the held tasks have reached the app', async () => {
    const ledger = await control('ledger');
    return held.every(({ task }) => ledger.includes(task.id));
  });
  await control('expire-tokens', { hold: 'after-rotation' });
  await waitUntil('a token refresh is under way', async () => (await control('state')).isRefreshHeld);
  await sleep(random.between(0, 300));

  const outage = timed(async () => {
    await cluster.crash();
    await Promise.all([sleep(random.between(0, STOPPED_MS)).then(() => control('release')), sleep(STOPPED_MS)]);
    await cluster.start();
  });
  // Each task is watched from the other replica, which has only the database to tell whether the task still runs.
  const watching = held.map(({ task }, index) =>
    becomesTrue(async () => {
      const { outcome, data } = await workload.readTask(gateways[1 - index], task);
      return outcome === 'ok' && data.status !== 'working';
    }),
  );
  const [downMs] = await Promise.all([outage, ...watching]);
  for (const gateway of gateways)
    await waitUntil('a replica is ready again', async () => {
      const { outcome } = await gateway.send('GET /readyz', { discard: true });
      return outcome === 'ok';
    });
  await Promise.all(loads.map((load) => load.stop()));
  return downMs;
}
