import { setTimeout as sleep } from 'node:timers/promises';

const POLL_MS = 50;
/** Light enough that the probe does not itself queue on a busy gateway. */
const PROBE_INTERVAL_MS = 40;

/** Resolves to whether `isMet` came true within the time. */
export async function becomesTrue(isMet, timeoutMs = 20_000) {
  const deadline = performance.now() + timeoutMs;
  while (!(await isMet())) {
    if (performance.now() > deadline) return false;
    await sleep(POLL_MS);
  }
  return true;
}

export async function waitUntil(description, isMet) {
  if (!(await becomesTrue(isMet))) throw new Error(`Gave up waiting until ${description}.`);
}

/**
 * Sends requests on a fixed schedule, whether or not earlier ones were answered, and times each from when it was due.
 * A stall therefore counts for every request that it delays. Returns a function that stops, and resolves to the figures.
 */
export function startProbe(send) {
  const startedAt = performance.now();
  const samples = [];
  const nextDueAt = () => startedAt + samples.length * PROBE_INTERVAL_MS;
  let timer;
  const sendDue = () => {
    for (let dueAt = nextDueAt(); dueAt <= performance.now(); dueAt = nextDueAt())
      samples.push(send().then(({ outcome }) => ({ outcome, ms: performance.now() - dueAt })));
    timer = setTimeout(sendDue, nextDueAt() - performance.now()).unref();
  };
  sendDue();
  return async () => {
    clearTimeout(timer);
    const answers = await Promise.all(samples);
    const times = answers.map(({ ms }) => ms).sort((left, right) => left - right);
    const [p50, p99, max] = [0.5, 0.99, 1].map((share) => times[Math.ceil(times.length * share) - 1]);
    const failures = answers.map(({ outcome }) => outcome).filter((outcome) => outcome !== 'ok');
    return { count: times.length, p50, p99, max, failures };
  };
}
