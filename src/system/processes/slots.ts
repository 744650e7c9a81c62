import { untilAborted } from '../abort.js';

/** Lets a fixed number of tasks run at once. The others wait in order of arrival. */
export class Slots {
  private readonly waiting = new Set<() => void>();

  constructor(private free: number) {}

  async use<T>(signal: AbortSignal, task: () => Promise<T>): Promise<T> {
    const turn = this.take();
    try {
      await untilAborted(turn, signal);
      return await task();
    } finally {
      // Also when aborted while waiting: the permit is then released as soon as it is granted.
      void turn.then(() => this.release());
    }
  }

  private take(): Promise<void> {
    if (this.free === 0) return new Promise((resolve) => this.waiting.add(resolve));
    this.free -= 1;
    return Promise.resolve();
  }

  private release(): void {
    const [next] = this.waiting;
    if (next === undefined) this.free += 1;
    else if (this.waiting.delete(next)) next();
  }
}
