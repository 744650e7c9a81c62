import { LOCAL_OWNER } from '../../../model/caller.js';
import { LIMITS } from '../../../model/limits.js';
import type { RecordKind, Records, Store } from '../../../model/ports/store.js';
import { isProcessAlive } from '../../../system/lock.js';

interface Claim {
  pid: number;
}

const CLAIMS: RecordKind<Claim> = { name: 'open-tabs', version: 1 };

/** Which process shows an interaction. Clients start a gateway each, and all of them may want the same sign-in at once. */
export class Claims {
  private readonly records: Records<Claim>;

  constructor(store: Store) {
    this.records = store.records(CLAIMS, LOCAL_OWNER);
  }

  /** False when another live process has a tab open for it. */
  async take(errandName: string): Promise<boolean> {
    const holder = await this.records.update(
      errandName,
      (current) => (current !== undefined && isProcessAlive(current.pid) ? current : { pid: process.pid }),
      { expiresAt: Date.now() + LIMITS.requestLifeMs },
    );
    return holder?.pid === process.pid;
  }

  async release(errandName: string): Promise<void> {
    await this.records.update(errandName, (current) => (current?.pid === process.pid ? undefined : current));
  }
}
