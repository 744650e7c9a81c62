import type { CallMiddleware } from '../gateway/types.js';
import type { Logger } from '../model/ports/logger.js';
import type { Store } from '../model/ports/store.js';
import { createFileStore } from '../store/files/file-store.js';

interface ComposedStore {
  store: Store;
  guards: CallMiddleware[];
}

/** PostgreSQL where `AAI_DATABASE_URL` names one, and else the home folder. */
export async function composeStore(home: string, env: NodeJS.ProcessEnv, log: Logger): Promise<ComposedStore> {
  const url = env.AAI_DATABASE_URL?.trim();
  if (!url) return { store: createFileStore(home, log), guards: [] };
  const { openPostgresStore } = await import('../store/postgres/postgres-store.js');
  const store = await openPostgresStore(url, log);
  if (!env.AAI_MASTER_KEY)
    log.warn('AAI_MASTER_KEY is not set, so other replicas cannot read the secrets that this one stores.');
  // A call that a rule allows may never touch the store, and would run with no audit entry while the database is down.
  const failClosed: CallMiddleware = (_call, next) => store.ping().then(next);
  return { store, guards: [failClosed] };
}
