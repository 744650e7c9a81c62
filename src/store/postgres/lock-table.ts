import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../../model/errors.js';
import { encodeFileName } from '../../system/paths.js';
import type { Database } from './database.js';
import type { DirectConnection } from './direct-connection.js';
import { NOW } from './query.js';

const ACQUIRE_TIMEOUT_MS = 60_000;
const MUTEX_LEASE_MS = 3000;
/** Longer, because nobody waits for this lock, and a false verdict would mark running tasks as interrupted. */
const LIVENESS_LEASE_MS = 10_000;
const RENEW_MS = 400;
/**
 * An outage makes every holder look dead. So a lock counts as abandoned only once a process that can reach the database
 * has seen it go unrenewed for this much longer.
 */
const GRACE_MS = 2000;
const PROBE_MS = 100;

/** Selects a lock's row. The row's version, `xmin`, changes with each renewal. */
const STATE = `SELECT xmin::text AS version,
    expires_at < ${NOW} OR (backend IS NOT NULL AND NOT EXISTS (SELECT FROM pg_stat_activity WHERE pid = backend)) AS is_stale
  FROM aai_locks WHERE name = $1`;

interface LockState {
  version: string;
  /** The lease has run out, or the holder's connection has ended. */
  is_stale: boolean;
}

/**
 * Locks as rows with a lease, which the holder renews. They need no session state, so they work through a pooler, and
 * they outlast a restart of the database.
 */
export class LockTable {
  /** The locks that this process holds or is trying for. Its other waiters need not ask the database. */
  private readonly claimed = new Set<string>();
  private readonly holders = new Set<string>();
  private isRenewing = false;

  constructor(
    private readonly database: Database,
    private readonly connection: DirectConnection,
  ) {}

  /** `holder` is the fencing token: it is in the table for as long as the lock has not been taken over. */
  async with<T>(name: string, work: (holder: string) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const holder = await this.acquire(name, MUTEX_LEASE_MS, signal);
    try {
      return await work(holder);
    } finally {
      await this.release(name, holder);
    }
  }

  async hold(name: string): Promise<() => Promise<void>> {
    const holder = await this.acquire(name, LIVENESS_LEASE_MS);
    return () => this.release(name, holder);
  }

  async isHeld(name: string): Promise<boolean> {
    const isAbandoned = abandonmentCheck();
    for (;;) {
      const state = await this.stateOf(name);
      if (state === undefined || isAbandoned(state)) return false;
      if (!state.is_stale) return true;
      await sleep(PROBE_MS);
    }
  }

  /** Stops renewing, so that locks which are still held run out. */
  close(): void {
    this.holders.clear();
  }

  private async acquire(name: string, leaseMs: number, signal?: AbortSignal): Promise<string> {
    await this.connection.open();
    const holder = randomUUID();
    const deadline = Date.now() + ACQUIRE_TIMEOUT_MS;
    const isAbandoned = abandonmentCheck();
    for (let attempt = 1; !(await this.tryAcquire(name, holder, leaseMs)); attempt += 1) {
      signal?.throwIfAborted();
      if (Date.now() > deadline)
        throw new BridgeError('TIMEOUT', `A running process has held the lock ${name} for a minute. Wait for it.`);
      const state = this.claimed.has(name) ? undefined : await this.stateOf(name);
      if (state !== undefined && isAbandoned(state)) await this.evict(name, state);
      else await sleep(Math.random() * Math.min(attempt * 5, PROBE_MS));
    }
    this.holders.add(holder);
    if (!this.isRenewing) void this.renewWhileHeld();
    return holder;
  }

  private async tryAcquire(name: string, holder: string, leaseMs: number): Promise<boolean> {
    if (this.claimed.has(name)) return false;
    this.claimed.add(name);
    let isTaken = false;
    try {
      const rows = await this.database.query(
        `INSERT INTO aai_locks (name, holder, backend, lease_ms, expires_at)
         VALUES ($1, $2, $3, $4, ${NOW} + $4::integer) ON CONFLICT DO NOTHING RETURNING 1`,
        [encodeFileName(name), holder, this.connection.backend, leaseMs],
      );
      isTaken = rows.length > 0;
      return isTaken;
    } finally {
      if (!isTaken) this.claimed.delete(name);
    }
  }

  private async stateOf(name: string): Promise<LockState | undefined> {
    return (await this.database.query<LockState>(STATE, [encodeFileName(name)]))[0];
  }

  private async evict(name: string, { version }: LockState): Promise<void> {
    await this.database.query('DELETE FROM aai_locks WHERE name = $1 AND xmin::text = $2', [
      encodeFileName(name),
      version,
    ]);
  }

  private async release(name: string, holder: string): Promise<void> {
    this.holders.delete(holder);
    // If this fails, the lease runs out.
    await this.database.query('DELETE FROM aai_locks WHERE holder = $1', [holder]).catch(() => undefined);
    this.claimed.delete(name);
  }

  private async renewWhileHeld(): Promise<void> {
    const pause = (): Promise<void> => sleep(RENEW_MS, undefined, { ref: false });
    this.isRenewing = true;
    for (await pause(); this.holders.size > 0; await pause()) {
      // Rows in use are left for the next round, so that one lock never delays the renewal of the others.
      const renewal = this.database.query(
        `UPDATE aai_locks SET expires_at = ${NOW} + lease_ms, backend = $2
         WHERE name IN (SELECT name FROM aai_locks WHERE holder = ANY ($1) FOR NO KEY UPDATE SKIP LOCKED)`,
        [[...this.holders], this.connection.backend],
      );
      // A query on a broken connection can hang for longer than a lease.
      await Promise.race([renewal.catch(() => undefined), pause()]);
    }
    this.isRenewing = false;
  }
}

/** The returned function takes successive states of one lock, and says when it has been stale for the grace period. */
function abandonmentCheck(): (state: LockState) => boolean {
  let last = { version: '', seenAt: 0, staleMs: 0 };
  return ({ version, is_stale }) => {
    if (!is_stale) return false;
    const seenAt = performance.now();
    // A long wait for an answer hardly counts, since the database may have been away for the holder too.
    const staleMs = version === last.version ? last.staleMs + Math.min(seenAt - last.seenAt, RENEW_MS) : 0;
    last = { version, seenAt, staleMs };
    return staleMs >= GRACE_MS;
  };
}
