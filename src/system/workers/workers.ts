import type { Workers } from '../../model/ports/workers.js';
import { lazy } from '../lazy.js';

/** Costs nothing until the first job, which loads the pool. */
export function createWorkers(): Workers {
  let loaded: Workers | undefined;
  const pool = lazy(async () => {
    loaded = new (await import('./pool.js')).WorkerPool();
    return loaded;
  });
  return {
    run: async (job, input, options) => (loaded ?? (await pool.get())).run(job, input, options),
    hasJobsOf: (owner) => loaded?.hasJobsOf(owner) ?? false,
    close: async () => (await pool.ifCreated())?.close(),
  };
}

/** The memory of `bytes`, for a job's `transfer`. Empty if other buffers share that memory, as small ones do. */
export function transferable({ buffer, byteLength }: Uint8Array): ArrayBuffer[] {
  return buffer instanceof ArrayBuffer && buffer.byteLength === byteLength ? [buffer] : [];
}

/** Views bytes that came from another thread as a Buffer again, without copying them. */
export function asBuffer({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
