import { Worker } from 'node:worker_threads';
import { BridgeError, messageOf, systemCodeOf } from '../../model/errors.js';
import type { Job, JobOptions } from '../../model/ports/workers.js';
import { untilAborted } from '../abort.js';
import type { JobRequest, JobResponse } from './serve-jobs.js';

/** Node's default of 4 MB overflows on deeply nested input. */
const STACK_MB = 16;

export interface ThreadOptions {
  entry: URL;
  /** Where `--max-old-space-size` is set, V8 applies that to every thread instead. */
  heapMb: number;
}

/** One worker thread, which runs one job at a time. It keeps the process alive only while a job runs. */
export class Thread {
  /** False once the thread has failed or was told to stop. */
  isUsable = true;
  private readonly worker: Worker;
  private pending: { resolve(response: JobResponse): void; reject(error: unknown): void } | undefined;

  constructor({ entry, heapMb }: ThreadOptions) {
    const resourceLimits = { maxOldGenerationSizeMb: heapMb, stackSizeMb: STACK_MB };
    // Jobs need neither the secrets in the environment nor the flags and preloads of a program that embeds the gateway.
    this.worker = new Worker(entry, { resourceLimits, env: {}, execArgv: [] });
    this.worker.on('message', (response: JobResponse) => this.pending?.resolve(response));
    this.worker.on('error', (error) => this.fail(error));
    this.worker.on('messageerror', (error) => this.fail(error));
    this.worker.on('exit', (code) => this.fail(new Error(`it exited with code ${code}`)));
    this.worker.unref();
  }

  async run<Input, Output>(job: Job<Input, Output>, input: Input, { signal, transfer }: JobOptions): Promise<Output> {
    const message = `${job.label} took longer than the limit of ${job.timeoutMs / 1000} s. Try a smaller input.`;
    const watchdog = setTimeout(() => this.fail(new BridgeError('LIMIT_EXCEEDED', message)), job.timeoutMs);
    let response: JobResponse;
    try {
      const answered = new Promise<JobResponse>((resolve, reject) => {
        this.pending = { resolve, reject };
        this.worker.postMessage({ name: job.name, input } satisfies JobRequest, transfer);
      });
      response = await (signal === undefined ? answered : untilAborted(answered, signal));
    } catch (error) {
      void this.stop();
      throw failureOf(job.label, error);
    } finally {
      clearTimeout(watchdog);
      this.pending = undefined;
    }
    if ('error' in response) throw new BridgeError(response.error.code, response.error.message, response.error);
    return response.output as Output;
  }

  /** Resolves once the thread has exited. A job that it runs fails with `reason`. */
  async stop(reason?: BridgeError): Promise<void> {
    this.fail(reason);
    await this.worker.terminate();
  }

  private fail(error: unknown): void {
    this.isUsable = false;
    this.pending?.reject(error);
  }
}

function failureOf(label: string, error: unknown): BridgeError {
  if (error instanceof BridgeError) return error;
  if (systemCodeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY')
    return new BridgeError('LIMIT_EXCEEDED', `${label} passed the memory limit. Try a smaller input.`);
  const message = `${label} failed in a worker thread: ${messageOf(error)}. Check that aai-bridge is installed whole.`;
  return new BridgeError('INTERNAL_ERROR', message, { cause: error });
}
