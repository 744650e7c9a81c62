import type { HitOutcome, RateWindow } from '../model/ports/store.js';
import { countHit, liveSlices, type Slice } from './sliding-window.js';

/** Updates a window's slices atomically. `change` may run more than once, and `now` comes from the store's clock. */
export type ChangeSlices = (window: RateWindow, change: (slices: Slice[], now: number) => Slice[]) => Promise<void>;

interface PendingHit {
  limit: number;
  resolve(outcome: HitOutcome): void;
  reject(error: unknown): void;
}

/** Rate-limit counters. Hits that arrive while their window is being written are batched into the next write. */
export class Counters {
  private readonly queues = new Map<string, PendingHit[]>();

  constructor(private readonly changeSlices: ChangeSlices) {}

  hit(window: RateWindow, limit: number): Promise<HitOutcome> {
    return new Promise((resolve, reject) => {
      const queue = this.queues.get(nameOfWindow(window));
      if (queue === undefined) void this.drain(window, [{ limit, resolve, reject }]);
      else queue.push({ limit, resolve, reject });
    });
  }

  async usage(window: RateWindow): Promise<number> {
    return (await this.hit(window, 0)).used;
  }

  private async drain(window: RateWindow, queue: PendingHit[]): Promise<void> {
    this.queues.set(nameOfWindow(window), queue);
    while (queue.length > 0) {
      await new Promise(setImmediate);
      await this.count(window, queue.splice(0));
    }
    this.queues.delete(nameOfWindow(window));
  }

  private async count(window: RateWindow, batch: PendingHit[]): Promise<void> {
    let outcomes: [PendingHit, HitOutcome][] = [];
    try {
      await this.changeSlices(window, (stored, now) => {
        const slices = liveSlices(stored, window.windowMs, now);
        outcomes = batch.map((pendingHit) => [pendingHit, countHit(slices, window.windowMs, pendingHit.limit, now)]);
        return slices;
      });
      for (const [{ resolve }, outcome] of outcomes) resolve(outcome);
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  }
}

export function nameOfWindow({ key, windowMs }: RateWindow): string {
  return `${windowMs}-${key}`;
}
