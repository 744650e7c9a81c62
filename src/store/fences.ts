import { AsyncLocalStorage } from 'node:async_hooks';
import { BridgeError } from '../model/errors.js';
import type { WriteOptions } from '../model/ports/store.js';

/**
 * Tracks which locks the running code is under, so that the store can refuse its writes once one of them has been taken
 * over. No caller has to pass a lock along, and so none can forget to.
 */
export class Fences<Lock> {
  private readonly context = new AsyncLocalStorage<Lock[]>();
  private readonly active = new Set<Lock>();

  async run<T>(lock: Lock, work: () => Promise<T>): Promise<T> {
    this.active.add(lock);
    try {
      return await this.context.run([...this.current(), lock], work);
    } finally {
      this.active.delete(lock);
      // While it is enabled, context tracking slows every promise in the process.
      if (this.active.size === 0) this.context.disable();
    }
  }

  /** The locks that a write depends on. Work that outlives the lock under which it began no longer depends on it. */
  current({ unfenced }: WriteOptions = {}): Lock[] {
    return unfenced ? [] : (this.context.getStore() ?? []).filter((lock) => this.active.has(lock));
  }
}

export function lockLost(): BridgeError {
  return new BridgeError(
    'SERVICE_UNAVAILABLE',
    'This gateway stalled for so long that another took over its lock, so its change was not stored. Try again.',
  );
}
