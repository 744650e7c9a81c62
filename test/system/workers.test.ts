import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WorkerPool } from '../../src/system/workers/pool.js';
import { sandbox } from '../support/sandbox.js';

/** `hold` blocks its thread until the test opens the gate. */
const THREAD_SCRIPT = `
const { parentPort, threadId } = require('node:worker_threads');
const jobs = {
  id: () => threadId,
  hold: (gate) => Atomics.wait(gate, 0, 0),
  spin() { for (;;); },
  exit: () => process.exit(3),
  hoard() { for (const kept = []; ; ) kept.push(Array(10_000).fill(0.5)); },
  env: () => Object.keys(process.env),
};
parentPort.on('message', ({ name, input }) => parentPort.postMessage({ output: jobs[name](input) }));`;

function poolOf(options = {}) {
  const entry = pathToFileURL(sandbox().write('thread.cjs', THREAD_SCRIPT));
  const pool = new WorkerPool({ entry, size: 2, ...options });
  onTestFinished(() => pool.close());
  const run = (user: string, name: string, input?, { timeoutMs = 60_000, signal = undefined } = {}) =>
    pool.run({ name, label: 'The job', timeoutMs }, input, { owner: { organization: 'acme', user }, signal });
  return { pool, run };
}

function gate() {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  return { cell, open: () => Atomics.store(cell, 0, 1) && Atomics.notify(cell, 0) };
}

test('one user never holds every thread, and users who wait take turns', async () => {
  const { run } = poolOf();
  const [first, second] = [gate(), gate()];
  const order: string[] = [];
  const noted = (user: string) => run(user, 'id').then(() => order.push(user));
  const jobs = [run('ann', 'hold', first.cell), noted('ann'), noted('ann')];
  await noted('bob');
  const held = run('bob', 'hold', second.cell);
  jobs.push(noted('cy'), noted('cy'));
  first.open();
  await Promise.all(jobs);
  expect(order).toEqual(['bob', 'cy', 'ann', 'cy', 'ann']);
  second.open();
  await held;
});

test('a job that is stuck, cancelled or crashes fails by name, and the next one runs', async () => {
  const { pool, run } = poolOf();
  await expect(run('ann', 'spin', null, { timeoutMs: 100 })).rejects.toThrow('The job took longer than the limit');
  await expect(run('ann', 'exit')).rejects.toThrow('exited with code 3');
  await expect(run('ann', 'id', () => {})).rejects.toThrow('could not be cloned');
  await run('ann', 'id');
  const cancel = new AbortController();
  const jobs = [1, 2].map(() => run('ann', 'spin', null, { signal: cancel.signal }).catch(({ code }) => code));
  setImmediate(() => cancel.abort());
  expect(await Promise.all(jobs)).toEqual(['CANCELLED', 'CANCELLED']);
  expect(await run('ann', 'env')).toEqual([]);
  await vi.waitFor(() => expect(pool.hasJobsOf({ organization: 'acme', user: 'ann' })).toBe(false));
});

test('a job that passes the memory limit ends only its thread', async () => {
  const { run } = poolOf({ heapMb: 32 });
  await expect(run('ann', 'hoard')).rejects.toThrow('The job passed the memory limit');
  expect(await run('ann', 'id')).toBeGreaterThan(0);
});

test('a thread is reused until it has been idle too long', async () => {
  const { run } = poolOf({ idleMs: 1 });
  const [first, second] = await Promise.all([run('ann', 'id'), run('ann', 'id')]);
  expect(second).toBe(first);
  await new Promise((resolve) => setTimeout(resolve, 10));
  expect(await run('ann', 'id')).not.toBe(first);
});

test('closing ends the jobs that run and those that wait', async () => {
  const { pool, run } = poolOf();
  await run('ann', 'id');
  const jobs = [1, 2].map(() => run('ann', 'spin').catch(({ message }) => message));
  await new Promise((resolve) => setImmediate(resolve));
  await pool.close();
  expect(await Promise.all(jobs)).toEqual(['aai-bridge is stopping.', 'aai-bridge is stopping.']);
});
