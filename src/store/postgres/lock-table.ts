import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import { lockKeyOf } from './database.js';
import type { Session } from './direct-connection.js';
import type { Query } from './query.js';

const ACQUIRE_TIMEOUT_MS = 60_000;
/** A database restart frees every lock. For this long after reconnecting, only previous holders may reacquire them. */
const GRACE_MS = 1500;

/** Advisory locks. Waiters poll instead of blocking, so any number of holders and waiters can share one connection. */
export class Locks {
  /**
   * Tracked locally because advisory locks are re-entrant: PostgreSQL would grant one connection the same lock twice.
   */
  private readonly claimed = new Set<string>();
  private readonly held = new Set<string>();
  private graceEndsAt = 0;

  constructor(
    private readonly session: Session,
    log: Logger,
  ) {
    session.onConnect(async (query, isReconnect) => {
      if (isReconnect) this.graceEndsAt = Date.now() + GRACE_MS;
      for (const key of [...this.held]) {
        if (!(await tryLock(query, key))) log.warn('A lock was lost while the database was out of reach.');
      }
    });
  }

  async with<T>(name: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const key = lockKeyOf(`lock ${name}`);
    const deadline = Date.now() + ACQUIRE_TIMEOUT_MS;
    for (let attempt = 1; !(await this.tryAcquire(key)); attempt += 1) {
      signal?.throwIfAborted();
      if (Date.now() > deadline)
        throw new BridgeError('TIMEOUT', `A running process has held the lock ${name} for a minute. Wait for it.`);
      await sleep(Math.random() * Math.min(attempt * 5, 50));
    }
    try {
      return await work();
    } finally {
      await this.release(key);
    }
  }

  private async tryAcquire(key: string): Promise<boolean> {
    if (this.claimed.has(key) || Date.now() < this.graceEndsAt) return false;
    this.claimed.add(key);
    try {
      if (await tryLock(this.session.query, key)) this.held.add(key);
      // The query above may itself have reconnected and so started the grace period.
      if (this.held.has(key) && Date.now() < this.graceEndsAt) await this.release(key);
      return this.held.has(key);
    } finally {
      if (!this.held.has(key)) this.claimed.delete(key);
    }
  }

  private async release(key: string): Promise<void> {
    this.held.delete(key);
    // If this fails, the session drops the connection, which also frees the lock.
    await this.session.query('SELECT pg_advisory_unlock($1)', [key]).catch(() => undefined);
    this.claimed.delete(key);
  }
}

async function tryLock(query: Query, key: string): Promise<boolean> {
  const [row] = await query<{ taken: boolean }>('SELECT pg_try_advisory_lock($1) AS taken', [key]);
  return row?.taken === true;
}
