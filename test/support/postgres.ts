import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, onTestFinished, type TestContext, vi } from 'vitest';
import { POSTGRES_BIN, startCluster } from '../../bench/lib/postgres.mjs';
import { needPackage } from './needs.js';

const PGBOUNCER = '/usr/sbin/pgbouncer';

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

/** Puts pgbouncer in front of a database. It rotates its server connections, so that any session state goes astray. */
export async function startPooler(context: TestContext, databaseUrl: string, mode = 'transaction') {
  needPackage(context, 'pgbouncer', existsSync(PGBOUNCER));
  const [, database, host] = /\/(\w+)\?host=(.*)/.exec(databaseUrl);
  const folder = mkdtempSync(join(tmpdir(), 'aai-pooler-'));
  chmodSync(folder, 0o777);
  const settings = join(folder, 'pgbouncer.ini');
  writeFileSync(
    settings,
    `[databases]
${database} = host=${host} user=postgres
[pgbouncer]
unix_socket_dir = ${folder}
listen_port = 5432
auth_type = any
pool_mode = ${mode}
default_pool_size = 5
server_round_robin = 1
server_login_retry = 1
`,
  );
  // pgbouncer refuses to run as root.
  const child = spawn(PGBOUNCER, [...(process.getuid() === 0 ? ['-u', 'postgres'] : []), settings], {
    stdio: 'ignore',
  });
  const ended = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
    rmSync(folder, { recursive: true });
  });
  await vi.waitUntil(() => existsSync(join(folder, '.s.PGSQL.5432')), 20_000);
  return { url: `postgres://postgres@/${database}?host=${folder}`, child };
}
