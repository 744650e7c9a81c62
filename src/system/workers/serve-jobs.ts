import { parentPort } from 'node:worker_threads';
import { type ErrorCode, toBridgeError } from '../../model/errors.js';
import type { Job } from '../../model/ports/workers.js';

export interface JobRequest {
  name: string;
  input: unknown;
}

/** An error crosses threads as plain data, because a clone would lose its code. */
export type JobResponse =
  { output: unknown } | { error: { code: ErrorCode; message: string; retryable: boolean; retryAfterMs?: number } };

/** The worker thread's side of the pool: answers each request with the outcome of the job that it names. */
export function serveJobs(jobs: readonly Job<never, unknown>[]): void {
  const respond = (response: JobResponse): void => parentPort?.postMessage(response);
  parentPort?.on('message', async ({ name, input }: JobRequest) => {
    try {
      const job = jobs.find((candidate) => candidate.name === name);
      if (job === undefined) throw new Error(`The job "${name}" is not listed in src/worker.ts`);
      respond({ output: await job.run(input as never) });
    } catch (thrown) {
      const { code, message, retryable, retryAfterMs } = toBridgeError(thrown);
      respond({ error: { code, message, retryable, retryAfterMs } });
    }
  });
}
