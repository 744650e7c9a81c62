import pg, { type PoolClient } from 'pg';
import { digest } from '../../system/hash.js';
import { lazy } from '../../system/lazy.js';
import { migrate } from './migrations.js';
import { type Query, queryOn } from './query.js';
import { connectionSettings, databaseError } from './settings.js';

const POOL_SIZE = 10;

/** A pool of connections to a database whose schema is up to date. Its failures are `BridgeError`s. */
export class Database {
  readonly migrated = lazy(() => this.transact(migrate, 'schema'));
  private readonly pool: pg.Pool;
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(url: string) {
    this.pool = new pg.Pool({ ...connectionSettings(url), max: POOL_SIZE, allowExitOnIdle: true });
    // Safe to ignore: a broken connection already fails its running query, and the pool replaces it.
    this.pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  }

  readonly query: Query = async (text, values) => {
    await this.migrated.get();
    return queryOn(this.pool)(text, values);
  };

  async transaction<T>(work: (query: Query) => Promise<T>): Promise<T> {
    await this.migrated.get();
    return this.transact(work);
  }

  /** Runs one transaction at a time per subject, across processes. Local waiters queue without holding a connection. */
  async exclusively<T>(subject: string, work: (query: Query) => Promise<T>): Promise<T> {
    await this.migrated.get();
    const run = (): Promise<T> => this.transact(work, subject);
    // After a timeout, everything queued fails at once instead of each waiting for its own timeout.
    const queued = (this.queues.get(subject) ?? Promise.resolve()).then(run, (error: unknown) =>
      error instanceof Error && error.cause instanceof Error && /timeout/i.test(error.cause.message)
        ? Promise.reject(error)
        : run(),
    );
    this.queues.set(subject, queued);
    try {
      return await queued;
    } finally {
      if (this.queues.get(subject) === queued) this.queues.delete(subject);
    }
  }

  async close(): Promise<void> {
    if (!this.pool.ending) await this.pool.end();
  }

  private async transact<T>(work: (query: Query) => Promise<T>, subject?: string): Promise<T> {
    const lock = subject === undefined ? '' : `SELECT pg_advisory_xact_lock(${lockKeyOf(`transaction ${subject}`)})`;
    const client = await this.connect();
    const query = queryOn(client);
    try {
      // The timeout frees the locks of a process that has frozen, or lost its network, in mid-transaction.
      await query(`BEGIN ISOLATION LEVEL READ COMMITTED;
        SET LOCAL idle_in_transaction_session_timeout = '10s'; ${lock}`);
      const result = await work(query);
      await query('COMMIT');
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back and, unlike ROLLBACK, needs no reply from the server.
      client.release(true);
      throw error;
    }
  }

  private async connect(): Promise<PoolClient> {
    try {
      return await this.pool.connect();
    } catch (error) {
      throw databaseError(error);
    }
  }
}

/** PostgreSQL identifies an advisory lock by a 64-bit number. */
export function lockKeyOf(name: string): string {
  return BigInt(`0x${digest(name).slice(0, 15)}`).toString();
}

function ignore(): void {}
