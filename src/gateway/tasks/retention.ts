import type { Owner } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import { formatBytes } from '../../model/limits.js';
import type { Store } from '../../model/ports/store.js';
import type { CallResult } from '../../model/result.js';
import { type StoredTask, TASK_RESULTS, TASKS } from './task.js';

const MAX_RESULT_BYTES = 64 * 1024 * 1024;
const MAX_RESULTS = 500;
/** A task outlasts its result, so that it can say what became of the result. */
const MAX_ENDED_TASKS = 1000;

/** Drops a user's oldest results and ended tasks until the rest are within the limits. The newest result always stays. */
export async function trimTasks(store: Store, owner: Owner): Promise<void> {
  const [tasks, results] = [store.records(TASKS, owner), store.records(TASK_RESULTS, owner)];
  const amend = (id: string, change: (task: StoredTask) => Partial<StoredTask>): Promise<unknown> =>
    tasks.update(id, (task) => task && { ...task, ...change(task) });

  /** Release 0.1.0 recorded no sizes, and neither does a task that another process ended. */
  async function measure(id: string): Promise<number> {
    // A damaged result cannot be read by anyone, and must not stop the others from being trimmed.
    const result = await results.get(id).catch(() => null);
    if (result === null) return 0;
    const resultBytes = result === undefined ? 0 : sizeOf(result);
    await amend(id, (task) => ({ resultBytes: task.resultBytes ?? resultBytes }));
    return resultBytes;
  }

  const newestFirst = (await tasks.list())
    .map(({ value }) => value)
    .filter(({ status }) => status !== 'working')
    .sort((left, right) => right.updatedAt.localeCompare(left.updatedAt));
  let count = 0;
  let total = 0;
  for (const { id, resultBytes } of newestFirst.slice(0, MAX_ENDED_TASKS)) {
    const bytes = resultBytes ?? (await measure(id));
    if (bytes === 0) continue;
    count += 1;
    total += bytes;
    if (count === 1 || (count <= MAX_RESULTS && total <= MAX_RESULT_BYTES)) continue;
    // The result goes first, so that a kill in between leaves none that is not counted.
    await results.delete(id);
    await amend(id, ({ error }) => ({ resultBytes: 0, error: error ?? resultDropped() }));
  }
  for (const { id } of newestFirst.slice(MAX_ENDED_TASKS)) {
    await results.delete(id);
    await tasks.delete(id);
  }
}

export function sizeOf(result: CallResult): number {
  return Buffer.byteLength(JSON.stringify(result));
}

/** Results that the store has refused wait in memory, and count against the same limit. */
export function assertRoomForUnsaved(bytes: number): void {
  if (bytes < MAX_RESULT_BYTES) return;
  const message =
    'Earlier background results could not be stored yet, so this call was not made. Try again later, or call without "background".';
  throw new BridgeError('SERVICE_UNAVAILABLE', message, { retryable: true });
}

function resultDropped(): CallResult['error'] {
  const limits = `${MAX_RESULTS} results and ${formatBytes(MAX_RESULT_BYTES)}`;
  const message = `The call completed, but its result was dropped to make room for newer ones: each user keeps up to ${limits}. Repeat the call only if that is safe, and read results sooner.`;
  return { code: 'NOT_FOUND', message, retryable: false };
}
