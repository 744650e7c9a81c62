import type { Owner } from '../caller.js';

/**
 * A kind of work for a worker thread, declared once by the code that owns it and listed in `src/worker.ts`. Input and
 * output cross threads by structured clone, so class instances arrive as plain objects and a Buffer as a Uint8Array.
 */
export interface Job<Input, Output> {
  name: string;
  /** What is being done, as the subject of an error message: "Reading the descriptor". */
  label: string;
  /** The thread is terminated when the job has run for this long. Time in the queue does not count. */
  timeoutMs: number;
  /** Runs in the thread. It should import its code lazily, so that the main thread does not load it. */
  run(input: Input): Promise<Output>;
}

export interface JobOptions {
  /** The user whose share of the threads the job takes. */
  owner: Owner;
  /** Takes the job out of the queue, or terminates its thread. */
  signal?: AbortSignal;
  /** Buffers of the input to move rather than copy. The caller can no longer read them. */
  transfer?: ArrayBuffer[];
}

/** Runs work that would hold the event loop for long. No user can occupy every thread. */
export interface Workers {
  /** Rejects with a `BridgeError`: the job's own, or one that names the limit that the job passed. */
  run<Input, Output>(job: Job<Input, Output>, input: Input, options: JobOptions): Promise<Output>;
  /** Whether a job of this user is running or queued. */
  hasJobsOf(owner: Owner): boolean;
  close(): Promise<void>;
}
