import type { Caller } from '../../model/caller.js';
import type { RecordKind, Store } from '../../model/ports/store.js';

interface IndexEntry {
  handle: string;
  length: number;
  expiresAt: number;
}

/** The text is stored as base64, since JSON escaping can make it six times larger. */
const RESULTS: RecordKind<{ client: string; apps?: string[]; base64: string }> = { name: 'results', version: 1 };
const INDEX: RecordKind<IndexEntry[]> = { name: 'result-index', version: 1 };
const TTL_MS = 60 * 60_000;
const MAX_RESULTS = 100;
const MAX_CHARACTERS = 128 * 1024 * 1024;

/**
 * Stores full results, each readable only by the caller that produced it. A user's oldest results are evicted first.
 */
export class ResultStore {
  constructor(private readonly store: Store) {}

  async put(caller: Caller, handle: string, text: string): Promise<void> {
    const expiresAt = Date.now() + TTL_MS;
    const results = this.store.records(RESULTS, caller);
    let evicted: IndexEntry[] = [];
    const addToIndex = (earlier: IndexEntry[] = []): IndexEntry[] => {
      const live = earlier.filter((entry) => entry.expiresAt > Date.now());
      let total = text.length;
      const firstEvicted = live.findIndex(({ length }, index) => {
        total += length;
        return total > MAX_CHARACTERS || index + 1 >= MAX_RESULTS;
      });
      evicted = firstEvicted === -1 ? [] : live.splice(firstEvicted);
      return [{ handle, length: text.length, expiresAt }, ...live];
    };
    await this.store.records(INDEX, caller).update('newest-first', addToIndex, { expiresAt });
    await Promise.all(evicted.map((entry) => results.delete(entry.handle)));
    await results.put(
      handle,
      { client: caller.client, apps: caller.apps, base64: Buffer.from(text).toString('base64') },
      { expiresAt },
    );
  }

  async get(caller: Caller, handle: string): Promise<string | undefined> {
    const stored = await this.store.records(RESULTS, caller).get(handle);
    // Client names are self-reported, so also check that a key limited to some apps does not read a broader key's
    // result.
    const isCovered = caller.apps === undefined || stored?.apps?.every((app) => caller.apps?.includes(app));
    return stored?.client === caller.client && isCovered ? Buffer.from(stored.base64, 'base64').toString() : undefined;
  }
}
