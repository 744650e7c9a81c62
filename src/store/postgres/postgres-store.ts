import type { Owner } from '../../model/caller.js';
import { messageOf, toBridgeError } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';
import { Counters } from '../counters.js';
import { Fences } from '../fences.js';
import { MessageBus } from '../message-bus.js';
import { AuditTable } from './audit-table.js';
import { BatchReader } from './batch-reader.js';
import { slicesInTable } from './counter-table.js';
import { Database } from './database.js';
import { DirectConnection } from './direct-connection.js';
import { LockTable } from './lock-table.js';
import { MessageTable } from './message-table.js';
import { RecordTable } from './record-table.js';
import { RecordWriter } from './record-writer.js';
import { folderOf } from './rows.js';

const SWEEP_INTERVAL_MS = 60_000;
/** How long after its expiry a row is deleted. A lock is kept for a holder that is only cut off, and will renew it. */
const SWEPT_AFTER_MS = { aai_records: 0, aai_counters: 0, aai_messages: 0, aai_locks: 24 * 60 * 60_000 };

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
  const connection = new DirectConnection(url);
  const fences = new Fences<string>();
  const writer = new RecordWriter(database, fences);
  const reader = new BatchReader(database);
  const locks = new LockTable(database, connection);
  const audit = new AuditTable(database, log);
  const counters = new Counters(slicesInTable(database));
  const bus = new MessageBus(new MessageTable(database, connection, log), log);
  const sweeper = setInterval(
    () => sweep(database).catch((error: unknown) => log.debug(`Sweeping stopped. ${messageOf(error)}`)),
    SWEEP_INTERVAL_MS,
  ).unref();

  return {
    records: <T>(kind: RecordKind<T>, owner: Owner): Records<T> =>
      new RecordTable(folderOf(kind.name, owner), kind, { database, reader, writer, log }),
    withLock: (name, work, signal) => locks.with(name, (holder) => fences.run(holder, work), signal),
    hold: (name) => locks.hold(name),
    isHeld: (name) => locks.isHeld(name),
    audit,
    publish: (topic, message) => bus.publish(topic, message),
    subscribe: (topic, subscriber) => bus.subscribe(topic, subscriber),
    hit: (window, limit) => counters.hit(window, limit),
    usage: (window) => counters.usage(window),
    ping: async () => void (await Promise.all([reader.assertWritable(), audit.flushBacklog()])),
    close: async () => {
      clearInterval(sweeper);
      await Promise.all([audit.close(), bus.close()]);
      locks.close();
      await Promise.all([connection.close(), database.close()]);
    },
  };
}

/** Skips rows that are in use, so that it neither waits for a writer nor deadlocks with one. */
async function sweep(database: Database): Promise<void> {
  for (const [table, afterMs] of Object.entries(SWEPT_AFTER_MS)) {
    const expired = `SELECT ctid FROM ${table} WHERE expires_at < $1 FOR UPDATE SKIP LOCKED`;
    await database.query(`DELETE FROM ${table} WHERE ctid = ANY (ARRAY(${expired}))`, [Date.now() - afterMs]);
  }
}
