import { availableParallelism } from 'node:os';
import type { Owner } from '../../model/caller.js';
import { BridgeError, cancelled } from '../../model/errors.js';
import type { Job, JobOptions, Workers } from '../../model/ports/workers.js';
import { heapLimit } from '../heap.js';
import type { ThreadOptions } from './thread.js';
import { Thread } from './thread.js';

/** Set by a build that does not put the threads' entry file beside this one. */
declare const BUILT_WORKER_URL: string | undefined;

/** At least two even on one core, so that there is always a thread that the busiest user cannot take. */
const THREADS = Math.max(2, Math.min(4, availableParallelism()));
/** An idle thread keeps the heap of its last job. */
const IDLE_MS = 10_000;
const MAX_HEAP_MB = 2048;

interface PoolOptions extends Partial<ThreadOptions> {
  size?: number;
  idleMs?: number;
}

/** One user's jobs. */
interface Queue {
  running: number;
  /** Called, oldest first, with nothing when a thread is free or with the reason why none will be. */
  waiting: Set<(refusal?: BridgeError) => void>;
}

/** Starts threads as jobs need them. A user may hold half of the threads, and users who wait take turns. */
export class WorkerPool implements Workers {
  private readonly options: Required<PoolOptions>;
  /** In the order in which the users get their next turn. */
  private readonly queues = new Map<string, Queue>();
  private readonly busy = new Set<Thread>();
  private readonly idle = new Map<Thread, NodeJS.Timeout>();
  private running = 0;
  private closedWith: BridgeError | undefined;

  constructor({
    entry = defaultEntry(),
    heapMb = defaultHeapMb(),
    size = THREADS,
    idleMs = IDLE_MS,
  }: PoolOptions = {}) {
    this.options = { entry, heapMb, size, idleMs };
  }

  async run<Input, Output>(job: Job<Input, Output>, input: Input, options: JobOptions): Promise<Output> {
    const key = keyOf(options.owner);
    const queue = this.queues.get(key) ?? { running: 0, waiting: new Set() };
    this.queues.set(key, queue);
    try {
      await this.turnIn(queue, options.signal);
    } catch (error) {
      if (isEmpty(queue) && this.queues.get(key) === queue) this.queues.delete(key);
      throw error;
    }
    let thread: Thread | undefined;
    try {
      thread = this.takeThread();
      return await thread.run(job, input, options);
    } finally {
      void this.putBack(thread).then(() => this.endTurn(key, queue));
    }
  }

  hasJobsOf(owner: Owner): boolean {
    return this.queues.has(keyOf(owner));
  }

  async close(): Promise<void> {
    const reason = new BridgeError('CANCELLED', 'aai-bridge is stopping.');
    this.closedWith = reason;
    for (const { waiting } of this.queues.values()) for (const refuse of waiting) refuse(reason);
    for (const timer of this.idle.values()) clearTimeout(timer);
    await Promise.all([...this.busy, ...this.idle.keys()].map((thread) => thread.stop(reason)));
  }

  private turnIn(queue: Queue, signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const settle = (refusal?: BridgeError): void => {
        queue.waiting.delete(settle);
        signal?.removeEventListener('abort', abort);
        if (refusal === undefined) resolve();
        else reject(refusal);
      };
      const abort = (): void => settle(signal?.reason instanceof BridgeError ? signal.reason : cancelled());
      if (signal?.aborted) return abort();
      signal?.addEventListener('abort', abort);
      queue.waiting.add(settle);
      this.startTurns();
    });
  }

  private startTurns(): void {
    const { size } = this.options;
    for (const queue of this.queues.values()) {
      for (const start of queue.waiting) {
        if (this.running >= size || queue.running >= Math.floor(size / 2)) break;
        this.running += 1;
        queue.running += 1;
        start();
      }
    }
  }

  private endTurn(key: string, queue: Queue): void {
    this.running -= 1;
    queue.running -= 1;
    this.queues.delete(key);
    if (!isEmpty(queue)) this.queues.set(key, queue);
    this.startTurns();
  }

  private takeThread(): Thread {
    if (this.closedWith !== undefined) throw this.closedWith;
    const thread = [...this.idle.keys()].findLast(({ isUsable }) => isUsable) ?? new Thread(this.options);
    clearTimeout(this.idle.get(thread));
    this.idle.delete(thread);
    this.busy.add(thread);
    return thread;
  }

  /** A terminated thread counts until it has exited, since native code such as `JSON.parse` runs on to its end. */
  private async putBack(thread: Thread | undefined): Promise<void> {
    if (thread === undefined) return;
    const retire = (): void => {
      this.idle.delete(thread);
      void thread.stop();
    };
    if (thread.isUsable) this.idle.set(thread, setTimeout(retire, this.options.idleMs).unref());
    else await thread.stop();
    this.busy.delete(thread);
  }
}

function defaultEntry(): URL {
  return new URL(typeof BUILT_WORKER_URL === 'string' ? BUILT_WORKER_URL : './worker.js', import.meta.url);
}

/** No more than the main thread has. */
function defaultHeapMb(): number {
  return Math.min(MAX_HEAP_MB, Math.floor(heapLimit() / 2 ** 20));
}

function keyOf({ organization, user }: Owner): string {
  return JSON.stringify([organization, user]);
}

function isEmpty({ running, waiting }: Queue): boolean {
  return running === 0 && waiting.size === 0;
}
