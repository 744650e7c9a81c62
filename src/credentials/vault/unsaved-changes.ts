import { setTimeout as sleep } from 'node:timers/promises';
import type { Owner } from '../../model/caller.js';
import type { CredentialRecord } from '../record.js';

/** Well within the time for which a lock outlasts an outage. */
const RETRY_MS = 250;
const CLOSE_TIMEOUT_MS = 10_000;

/** May run more than once, and on different versions of the record. */
export type RecordChange = (record: CredentialRecord) => CredentialRecord;

export interface UnsavedChange {
  owner: Owner;
  appId: string;
  apply: RecordChange;
  /** Resolves to true once the change is in the store, or to false if it is discarded. */
  saved: Promise<boolean>;
}

/** Changes that could not be made again, kept in memory from before their first write until a write succeeds. */
export class UnsavedChanges {
  private readonly settlers = new Map<UnsavedChange, (isSaved: boolean) => void>();

  add(owner: Owner, appId: string, apply: RecordChange): UnsavedChange {
    let settle: (isSaved: boolean) => void = () => undefined;
    const saved = new Promise<boolean>((resolve) => {
      settle = resolve;
    });
    const change = { owner, appId, apply, saved };
    this.settlers.set(change, settle);
    return change;
  }

  /** Oldest first. */
  of({ organization, user }: Owner, appId: string): UnsavedChange[] {
    return [...this.settlers.keys()].filter(
      ({ owner, appId: id }) => id === appId && owner.organization === organization && owner.user === user,
    );
  }

  settle(changes: UnsavedChange[], isSaved: boolean): void {
    for (const change of changes) {
      this.settlers.get(change)?.(isSaved);
      this.settlers.delete(change);
    }
  }

  /** Repeats `write` until the change is settled. */
  async retry(change: UnsavedChange, write: () => Promise<unknown>): Promise<void> {
    for (;;) {
      await sleep(RETRY_MS, undefined, { ref: false });
      if (!this.settlers.has(change)) return;
      await write().catch(() => undefined);
    }
  }

  /** Gives the retries a last chance, then discards and returns what is still unsaved. */
  async close(): Promise<UnsavedChange[]> {
    await Promise.all([...this.settlers.keys()].map((change) => isSavedWithin(change, CLOSE_TIMEOUT_MS)));
    const lost = [...this.settlers.keys()];
    this.settle(lost, false);
    return lost;
  }
}

/** Keeps the process alive while it waits, which the retries alone do not. */
export function isSavedWithin({ saved }: Pick<UnsavedChange, 'saved'>, timeoutMs: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, timeoutMs, false);
    void saved.then(resolve).finally(() => clearTimeout(timer));
  });
}

export function withChanges(record: CredentialRecord, changes: UnsavedChange[]): CredentialRecord {
  return changes.reduce((changed, { apply }) => apply(changed), record);
}
