import { randomUUID } from 'node:crypto';
import type { Store } from '../model/ports/store.js';

const PROBE_MS = 150;

/**
 * Shows other processes that this one is still running its tasks, by holding a lock. The store frees a lock as soon as
 * its holder dies and never before, on any machine, so no clock or heartbeat is needed.
 */
export class LivenessLock {
  private holders = 0;
  private held: Promise<{ name: string; release(): Promise<void> }> | undefined;

  constructor(private readonly store: Store) {}

  /** Resolves to the lock's name. Every call must be paired with a call to `leave`, even if it rejects. */
  async acquire(): Promise<string> {
    this.holders += 1;
    this.held ??= new Promise((resolve, reject) => {
      const name = `task-runner-${randomUUID()}`;
      const hold = (): Promise<void> =>
        new Promise((resolveHold) => {
          const release = (): Promise<void> => {
            resolveHold();
            return released;
          };
          resolve({ name, release });
        });
      const released: Promise<void> = this.store.withLock(name, hold).catch(reject);
    });
    return (await this.held).name;
  }

  async release(): Promise<void> {
    this.holders -= 1;
    if (this.holders > 0) return;
    const held = this.held;
    this.held = undefined;
    await held?.then(
      ({ release }) => release(),
      () => undefined,
    );
  }

  async isAlive(name: string): Promise<boolean> {
    const signal = AbortSignal.timeout(PROBE_MS);
    try {
      return await this.store.withLock(name, async () => false, signal);
    } catch (error) {
      if (signal.aborted) return true;
      throw error;
    }
  }
}
