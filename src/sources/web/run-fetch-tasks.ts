import { type FetchServices, fetchDescriptor, refreshCopy } from './fetch-copy.js';
import { fetchRegistry } from './fetch-registry.js';
import { inParallel } from './in-parallel.js';
import type { Chore } from './plan.js';

/** Does each chore, a few at a time. `done` hears of each, with the error when it failed. */
export function doChores(
  chores: readonly Chore[],
  services: FetchServices,
  done: (chore: Chore, error?: unknown) => void,
): Promise<void> {
  return inParallel(chores, async (chore) => {
    if (services.signal.aborted) return;
    await doChore(chore, services).then(
      () => done(chore),
      (error: unknown) => done(chore, error),
    );
  });
}

async function doChore(chore: Chore, services: FetchServices): Promise<void> {
  if (chore.kind === 'registry') return fetchRegistry(chore.url, services);
  if (chore.kind === 'copy') return refreshCopy(chore.copy, chore.mayBePrivate, services);
  const { record, bytes } = await fetchDescriptor({ url: chore.url, id: chore.id, mayBePrivate: true }, services);
  await services.folder.add(record, bytes, () => 'keep both');
}
