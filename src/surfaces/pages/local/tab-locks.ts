import { LOCAL_OWNER } from '../../../model/caller.js';
import { LIMITS } from '../../../model/limits.js';
import type { RecordKind, Records, Store } from '../../../model/ports/store.js';
import { isProcessAlive } from '../../../system/lock.js';

interface TabLock {
  pid: number;
}

const TAB_LOCKS: RecordKind<TabLock> = { name: 'open-tabs', version: 1 };

/** Lets only one process show an interaction. Each client starts its own gateway, and all may need one sign-in at once. */
export class TabLocks {
  private readonly records: Records<TabLock>;

  constructor(store: Store) {
    this.records = store.records(TAB_LOCKS, LOCAL_OWNER);
  }

  /** False when another live process has a tab open for the interaction. */
  async acquire(interactionKey: string): Promise<boolean> {
    const holder = await this.records.update(
      interactionKey,
      (current) => (current !== undefined && isProcessAlive(current.pid) ? current : { pid: process.pid }),
      { expiresAt: Date.now() + LIMITS.requestLifeMs },
    );
    return holder?.pid === process.pid;
  }

  async release(interactionKey: string): Promise<void> {
    await this.records.update(interactionKey, (current) => (current?.pid === process.pid ? undefined : current));
  }
}
