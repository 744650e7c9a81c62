import { untilAborted } from '../abort.js';

/** Lets a fixed number of tasks run at once. The others wait in order of arrival. */
export class Semaphore {
  private readonly waiting = new Set<() => void>();

  constructor(private permits: number) {}

  async run<T>(signal: AbortSignal, task: () => Promise<T>): Promise<T> {
    const acquired = this.acquire();
    try {
      await untilAborted(acquired, signal);
      return await task();
    } finally {
      // Also when aborted while waiting: the permit is then released as soon as it is granted.
      void acquired.then(() => this.release());
    }
  }

  private acquire(): Promise<void> {
    if (this.permits === 0) return new Promise((resolve) => this.waiting.add(resolve));
    this.permits -= 1;
    return Promise.resolve();
  }

  private release(): void {
    const [next] = this.waiting;
    if (next === undefined) this.permits += 1;
    else if (this.waiting.delete(next)) next();
  }
}
