import type { Owner } from '../../model/caller.js';
import type { RecordKind, Store } from '../../model/ports/store.js';

/** By app, the ids of the finished tasks that the user has been told of. */
const DRAINED: RecordKind<string[]> = { name: 'drained-notifications', version: 1 };
/** Longer than a task is kept. */
const LIFE_MS = 48 * 60 * 60_000;

/** Those of an app's finished tasks that have not been drained. */
export async function undrained<T extends { id: string }>(
  store: Store,
  owner: Owner,
  appId: string,
  finished: T[],
): Promise<T[]> {
  const drained = new Set(await store.records(DRAINED, owner).get(appId));
  return finished.filter(({ id }) => !drained.has(id));
}

/** Gives each finished task once, however many drain at the same time. */
export function drain<T extends { id: string }>(
  store: Store,
  owner: Owner,
  appId: string,
  listFinished: () => Promise<T[]>,
): Promise<T[]> {
  return store.withLock(`drain-${JSON.stringify([owner.organization, owner.user, appId])}`, async () => {
    const finished = await listFinished();
    const fresh = await undrained(store, owner, appId, finished);
    const ids = finished.map(({ id }) => id);
    if (fresh.length > 0) await store.records(DRAINED, owner).put(appId, ids, { expiresAt: Date.now() + LIFE_MS });
    return fresh;
  });
}
