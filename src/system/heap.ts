import { createRequire } from 'node:module';

/** The most bytes that this thread's heap may hold. `node:v8` loads on first use, since it would slow every launch. */
export function heapLimit(): number {
  const v8: typeof import('node:v8') = createRequire(import.meta.url)('node:v8');
  return v8.getHeapStatistics().heap_size_limit;
}
