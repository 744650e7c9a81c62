import pg, { type PoolClient } from 'pg';
import { systemCodeOf } from '../../model/errors.js';
import { digest } from '../../system/hash.js';
import { lazy } from '../../system/lazy.js';
import { isUpToDate, migrate } from './migrations.js';
import { type Query, queryOn } from './query.js';
import { connectionSettings, databaseError } from './settings.js';

const POOL_SIZE = 10;
const SERIALIZATION_FAILURE = '40001';

/**
 * A pool of connections to a database whose schema is up to date. Its failures are `BridgeError`s. No state is kept in
 * a session, since a pooler may send each transaction to a different one.
 */
export class Database {
  readonly migrated = lazy(async () => {
    if (!(await isUpToDate(queryOn(this.pool)))) await this.transact('schema', migrate);
  });
  private readonly pool: pg.Pool;

  constructor(url: string) {
    this.pool = new pg.Pool({ ...connectionSettings(url), max: POOL_SIZE, allowExitOnIdle: true });
    // Safe to ignore: a broken connection already fails its running query, and the pool replaces it.
    this.pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  }

  /** One statement, which is its own transaction. */
  readonly query: Query = async (text, values) => {
    await this.migrated.get();
    for (;;) {
      try {
        return (await this.pool.query(text, values)).rows;
      } catch (error) {
        // Where the default isolation level is a strict one, a statement that loses a race is rolled back.
        if (systemCodeOf(error) !== SERIALIZATION_FAILURE) throw databaseError(error);
      }
    }
  };

  /**
   * Runs one transaction at a time per subject, across processes. Not for serving calls: if this process freezes
   * between two statements, it keeps its row locks until the server ends the transaction.
   */
  async exclusively<T>(subject: string, work: (query: Query) => Promise<T>): Promise<T> {
    await this.migrated.get();
    return this.transact(subject, work);
  }

  async close(): Promise<void> {
    if (!this.pool.ending) await this.pool.end();
  }

  private async transact<T>(subject: string, work: (query: Query) => Promise<T>): Promise<T> {
    const client = await this.connect();
    const query = queryOn(client);
    try {
      // The timeout frees the locks of a process that has frozen, or lost its network, in mid-transaction.
      await query(`BEGIN ISOLATION LEVEL READ COMMITTED;
        SET LOCAL idle_in_transaction_session_timeout = '5s';
        SELECT pg_advisory_xact_lock(${lockKeyOf(`transaction ${subject}`)})`);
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
function lockKeyOf(name: string): string {
  return BigInt(`0x${digest(name).slice(0, 15)}`).toString();
}

function ignore(): void {}
