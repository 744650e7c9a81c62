import { throughput } from '../lib/measure.mjs';
import { whole } from './report.mjs';
import { becomesTrue } from './timing.mjs';

const KEPT_RESULTS = 500;
const TASKS_END_WITHIN_MS = 30_000;

/**
 * Compares what the gateways acknowledged with the app's ledger, the store and the audit log. It stops `gateways`, so that
 * the log is complete. Unless gateways `wereKilled`, every call and task must also have been seen to its end.
 *
 * Resolves to `findings`, which lists the offenders against each invariant, and to the `columns` of a table.
 */
export async function checkInvariants({ control, run }, { workloads, gateways, wereKilled }) {
  const [gateway] = gateways;
  const tasks = (await Promise.all(workloads.map((workload) => finalTasks(workload, gateway)))).flat();
  const lostSecrets = (await Promise.all(workloads.map((workload) => wrongSecrets(workload, gateway)))).flat();
  await Promise.all(gateways.map((each) => each.stop()));

  const ledger = countsOf(await control('ledger'));
  const { entries } = await run('log', '--limit', '10000000');
  const logged = countsOf(entries.map(({ client }) => client));
  const withOutcome = (wanted) => entries.filter(({ outcome }) => outcome === wanted).map(({ client }) => client);
  const calls = workloads.flatMap((workload) => workload.calls);
  const succeeded = new Set([...calls, ...withOutcome('ok')]);
  const unfinished = withOutcome('unfinished');

  const findings = {
    Lost: [
      ...[...succeeded].filter((id) => !ledger.has(id)).map((id) => `${id} succeeded but never reached the app`),
      ...tasks.flatMap((task) => faultOf(task, ledger.has(task.id), wereKilled) ?? []),
      ...lostSecrets,
    ],
    Repeated: [...repeatsIn(ledger, 'reached the app'), ...repeatsIn(logged, 'is in the log')],
    'Not in the log': [...ledger.keys()].filter((id) => !logged.has(id)),
  };
  const acknowledged = workloads.reduce((sum, { secrets }) => sum + secrets.size, calls.length + tasks.length);
  const columns = {
    'Acknowledged writes': whole(acknowledged),
    'Writes at the app': whole(ledger.size),
    'Logged as unfinished': whole(unfinished.length),
    ...Object.fromEntries(Object.entries(findings).map(([name, found]) => [name, whole(found.length)])),
  };
  return { columns, findings: { ...findings, 'Ended, but logged as unfinished': wereKilled ? [] : unfinished } };
}

async function finalTasks(workload, gateway) {
  const deadline = performance.now() + TASKS_END_WITHIN_MS;
  const unread = [...workload.tasks];
  const tasks = [];
  await throughput(unread.length, 8, async () => {
    const task = unread.pop();
    let reply;
    await becomesTrue(async () => {
      reply = await workload.readTask(gateway, task);
      return reply.outcome === 'NOT_FOUND' || (reply.outcome === 'ok' && reply.data.status !== 'working');
    }, deadline - performance.now());
    tasks.push({
      ...task,
      status: reply.data?.status ?? reply.outcome,
      result: reply.data?.result,
      error: reply.data?.error,
    });
  });
  // A user's oldest results give way by design, but only once the user has a full set, and the task must say so.
  const isFull = tasks.filter(({ result }) => result !== undefined).length >= KEPT_RESULTS;
  return tasks.map((task) => ({ ...task, gaveWay: isFull && /dropped to make room/.test(task.error) }));
}

/** A task may end without a result only if it never reached the app, or says that a kill interrupted it. */
function faultOf({ id, status, statuses, result, gaveWay }, reachedApp, wereKilled) {
  if (status === 'completed')
    return gaveWay || result?.written === id ? undefined : `task ${id} completed without its result`;
  if (statuses.has('completed')) return `task ${id} had completed, and is now ${status}`;
  if (status === 'interrupted' ? wereKilled : status === 'failed' && !reachedApp) return undefined;
  return `task ${id} is ${status}, and ${reachedApp ? 'reached' : 'never reached'} the app`;
}

async function wrongSecrets({ key, secrets }, gateway) {
  const stored = new Set((await gateway.demand('GET /api/apps/notes/secrets', { key })).keys);
  return [...secrets]
    .filter(([name, mustExist]) => stored.has(name) !== mustExist)
    .map(([name, mustExist]) => (mustExist ? `secret ${name} is gone` : `deleted secret ${name} is back`));
}

function countsOf(ids) {
  const counts = new Map();
  for (const id of ids) counts.set(id, (counts.get(id) ?? 0) + 1);
  return counts;
}

function repeatsIn(counts, phrase) {
  return [...counts].filter(([, count]) => count > 1).map(([id, count]) => `${id} ${phrase} ${count} times`);
}
