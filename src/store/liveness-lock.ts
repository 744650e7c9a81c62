import { randomUUID } from 'node:crypto';
import type { Store } from '../model/ports/store.js';

/** Shows other processes that this one is still running its tasks, by holding a lock. */
export class LivenessLock {
  private holders = 0;
  private held: Promise<{ name: string; release(): Promise<void> }> | undefined;

  constructor(private readonly store: Store) {}

  /** Resolves to the lock's name. Every call must be paired with a call to `release`, even if it rejects. */
  async acquire(): Promise<string> {
    this.holders += 1;
    this.held ??= this.hold(`task-runner-${randomUUID()}`);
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

  isAlive(name: string): Promise<boolean> {
    return this.store.isHeld(name);
  }

  private async hold(name: string): Promise<{ name: string; release(): Promise<void> }> {
    return { name, release: await this.store.hold(name) };
  }
}
