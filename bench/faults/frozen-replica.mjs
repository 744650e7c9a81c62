// One of two loaded replicas is frozen with SIGSTOP, at random moments and while it holds the lock of a token refresh.
// Ada, who was using it, and Bob, of another organisation, go on at the healthy replica.
import { setTimeout as sleep } from 'node:timers/promises';
import { timed } from '../lib/measure.mjs';
import { withDeployment } from './deployment.mjs';
import { checkInvariants } from './invariants.mjs';
import { milliseconds, printRows, tally, violationsOf } from './report.mjs';
import { startProbe, waitUntil } from './timing.mjs';
import { Workload } from './workload.mjs';

const RANDOM_FREEZES = Number(process.env.BENCH_FREEZES ?? 4);
/** A freeze lasts until the same user has been answered, within these bounds. */
const MIN_FREEZE_MS = 1000;
const MAX_FREEZE_MS = 15_000;
const MAX_OTHER_WAIT_MS = 1000;

const CASES = [
  { name: 'At a random moment', freezes: RANDOM_FREEZES },
  { name: 'In a refresh, before the provider rotates the token', freezes: 1, hold: 'before-rotation' },
  // Only the frozen replica has the new token, so the healthy one can answer the user but cannot call the app.
  { name: 'In a refresh, after the provider rotates the token', freezes: 1, hold: 'after-rotation', mayRefuse: true },
];

export function frozenReplica(random) {
  return withDeployment('PostgreSQL', async (deployment) => {
    const gateways = await Promise.all([deployment.start(), deployment.start()]);
    const workloads = ['ada', 'bob'].map((user) => new Workload(deployment, user));
    const [[healthy, frozen], [ada, bob]] = [gateways, workloads];
    await ada.signIn(healthy);

    const [rows, violations] = [[], []];
    for (const { name, freezes, hold, mayRefuse } of CASES) {
      const results = [];
      for (let round = 0; round < freezes; round += 1)
        results.push(await freeze(deployment, { healthy, frozen, ada, bob, hold }, random.fork(`${name} ${round}`)));
      const sameUserMs = Math.max(...results.map(({ waitMs }) => waitMs));
      const otherMs = Math.max(...results.map(({ other }) => other.max));
      const outcomes = results.flatMap((result) => result.outcomes);
      const signedOut = results.filter(({ wasSignedOut }) => wasSignedOut).map(() => 'after SIGCONT');
      const isBlocked = sameUserMs >= MAX_FREEZE_MS;
      rows.push({
        'A replica frozen': name,
        Freezes: freezes,
        "The same user's longest wait": `${isBlocked ? 'Until SIGCONT, ' : ''}${milliseconds(sameUserMs)}`,
        'Their answers': tally(outcomes),
        "Another organisation's longest wait": milliseconds(otherMs),
        'Sign-ins lost': signedOut.length,
      });
      violations.push(
        ...violationsOf(`Frozen replica, ${name.toLowerCase()}`, {
          'The same user waited until SIGCONT': isBlocked ? [milliseconds(sameUserMs)] : [],
          "The same user's requests failed": mayRefuse ? [] : outcomes.filter((outcome) => outcome !== 'ok'),
          'Another organisation waited': otherMs > MAX_OTHER_WAIT_MS ? [milliseconds(otherMs)] : [],
          "Another organisation's calls failed": results.flatMap(({ other }) => other.failures),
          'Sign-ins lost': signedOut,
        }),
      );
    }
    printRows(rows);

    const { columns, findings } = await checkInvariants(deployment, { workloads, gateways });
    printRows([{ 'After SIGCONT': 'All freezes', ...columns }]);
    return [...violations, ...violationsOf('Frozen replica', findings)];
  });
}

async function freeze({ control }, { healthy, frozen, ada, bob, hold }, random) {
  // Only the replica that will be frozen calls `mail`, so that it is the one to refresh the token.
  const loads = [
    ada.load(frozen, random.fork('frozen'), ['notes', 'notes', 'mail', 'mail']),
    ada.load(healthy, random.fork('healthy'), ['notes']),
  ];
  await Promise.all([...loads.map((load) => load.underWay()), bob.call(healthy, 'notes')]);
  await sleep(random.between(0, 300));
  if (hold !== undefined) {
    await control('expire-tokens', { hold });
    await waitUntil('a token refresh is under way', async () => (await control('state')).isRefreshHeld);
  }

  frozen.freeze();
  const stopProbe = startProbe(() => bob.call(healthy, 'notes'));
  let replies;
  const answered = timed(async () => {
    const requests = [ada.call(healthy, 'notes'), ada.call(healthy, 'mail'), ada.startTask(healthy)];
    replies = await Promise.all([...requests, ada.changeSecret(healthy)]);
  });
  await Promise.all([sleep(MIN_FREEZE_MS), Promise.race([answered, sleep(MAX_FREEZE_MS + 100, null, { ref: false })])]);
  const probed = stopProbe();
  await control('release');
  frozen.resume();

  const [waitMs, other] = await Promise.all([answered, probed, ...loads.map((load) => load.stop())]);
  const wasSignedOut = await ada.recoverSignIn(healthy);
  return { waitMs, outcomes: replies.map(({ outcome }) => outcome), other, wasSignedOut };
}
