import type { Owner } from '../../model/caller.js';
import { messageOf, toBridgeError } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';
import { Counters } from '../counters.js';
import { MessageBus } from '../message-bus.js';
import { AuditTable } from './audit-table.js';
import { BatchReader } from './batch-reader.js';
import { slicesInTable } from './counter-table.js';
import { Database } from './database.js';
import { Session } from './direct-connection.js';
import { Locks } from './lock-table.js';
import { Notifications } from './message-table.js';
import { RecordTable } from './record-table.js';
import { folderOf } from './rows.js';

const SWEEP_INTERVAL_MS = 60_000;

/**
 * The store that replicas share. If the database is down, migration is retried on later use. A database with a newer
 * schema is refused.
 */
export async function openPostgresStore(url: string, log: Logger): Promise<Store> {
  const database = new Database(url);
  await database.migrated.get().catch((error: unknown) => {
    if (toBridgeError(error).code !== 'SERVICE_UNAVAILABLE') throw error;
    log.warn(messageOf(error));
  });
  const session = new Session(url);
  const reader = new BatchReader(database);
  const locks = new Locks(session, log);
  const audit = new AuditTable(database, log);
  const counters = new Counters(slicesInTable(database));
  const bus = new MessageBus(new Notifications(database, session, log), log);
  const sweeper = setInterval(
    () => sweep(database).catch((error: unknown) => log.debug(`Sweeping stopped. ${messageOf(error)}`)),
    SWEEP_INTERVAL_MS,
  ).unref();

  return {
    records: <T>(kind: RecordKind<T>, owner: Owner): Records<T> =>
      new RecordTable(folderOf(kind.name, owner), kind, { database, reader, log }),
    withLock: (name, work, signal) => locks.with(name, work, signal),
    audit,
    publish: (topic, message) => bus.publish(topic, message),
    subscribe: (topic, subscriber) => bus.subscribe(topic, subscriber),
    hit: (window, limit) => counters.hit(window, limit),
    usage: (window) => counters.usage(window),
    ping: async () => void (await Promise.all([reader.assertWritable(), audit.flushBacklog()])),
    close: async () => {
      clearInterval(sweeper);
      await Promise.all([audit.close(), bus.close()]);
      await Promise.all([session.close(), database.close()]);
    },
  };
}

/** Skips rows that are in use, so that it neither waits for a writer nor deadlocks with one. */
async function sweep(database: Database): Promise<void> {
  for (const table of ['aai_records', 'aai_counters']) {
    const expired = `SELECT ctid FROM ${table} WHERE expires_at < $1 FOR UPDATE SKIP LOCKED`;
    await database.query(`DELETE FROM ${table} WHERE ctid = ANY (ARRAY(${expired}))`, [Date.now()]);
  }
}
