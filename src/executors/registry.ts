import type { Binding } from '../model/binding.js';
import type { BindingKind, Executor, ExecutorServices, Executors } from '../model/ports/executor.js';
import { type Lazy, lazy } from '../system/lazy.js';

export type KindTable = { [K in Binding['kind']]?: BindingKind<Extract<Binding, { kind: K }>> };

interface Entry {
  kind: BindingKind;
  executor: Lazy<Executor>;
}

/** Dispatches on a binding's kind. Each executor is loaded by its first call. */
export function createExecutors(table: KindTable, services: ExecutorServices): Executors {
  const entries = new Map(
    Object.entries<BindingKind>(table).map(([name, kind]): [string, Entry] => [
      name,
      { kind, executor: lazy(() => kind.load(services)) },
    ]),
  );

  function entryFor(binding: Binding): Entry {
    const entry = entries.get(binding.kind);
    if (entry === undefined) throw new Error(`No executor is registered for "${binding.kind}".`);
    return entry;
  }

  async function forEachLoaded(action: (executor: Executor) => Promise<void> | undefined): Promise<void> {
    const loaded = await Promise.all([...entries.values()].map(({ executor }) => executor.ifCreated()));
    await Promise.allSettled(loaded.map((executor) => executor && action(executor)));
  }

  return {
    reach: (binding, installed) => entries.get(binding.kind)?.kind.reach(binding, installed) ?? {},
    unavailable: (binding, installed) =>
      entries.has(binding.kind)
        ? entryFor(binding).kind.unavailable?.(binding, installed, services.env)
        : `This build has no ${binding.kind} executor.`,
    execute: async (binding, call) => (await entryFor(binding).executor.get()).execute(binding, call),
    release: (appId) => forEachLoaded((executor) => executor.release?.(appId)),
    close: () => forEachLoaded((executor) => executor.close?.()),
  };
}
