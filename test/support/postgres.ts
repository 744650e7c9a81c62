import { afterAll, type TestContext } from 'vitest';
import { POSTGRES_BIN, startCluster } from '../../bench/lib/postgres.mjs';
import { needPackage } from './needs.js';

/** One private cluster for a test file, started on first use. Each call of the result gives a new, empty database. */
export function usePostgres() {
  let started: ReturnType<typeof startCluster> | undefined;
  afterAll(async () => (await started)?.remove());
  return async (context: TestContext) => {
    needPackage(context, 'postgresql', POSTGRES_BIN);
    started ??= startCluster({ fsync: false });
    const cluster = await started;
    const url: string = await cluster.createDatabase();
    return { url, sql: (text: string) => cluster.sql(url, text), stop: cluster.stop, start: cluster.start };
  };
}
