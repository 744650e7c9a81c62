import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Subscriber } from '../../model/ports/store.js';
import type { Transport } from '../message-bus.js';
import type { Database } from './database.js';
import { CHANNEL, type DirectConnection } from './direct-connection.js';
import { ASYNCHRONOUS_COMMIT, NOW } from './query.js';

/** Each NOTIFY takes a server-wide lock, so a busy process sends its messages in batches. */
const PAUSE_MS = 10;
const RETRY_MS = 1000;
const POLL_MS = 100;
/** With notifications, polling only covers those that were lost. */
const SLOW_POLL_MS = 2000;
const RETENTION_MS = 60_000;
const MAX_PENDING = 10_000;
/** Sent in place of lines that were dropped. */
const GAP = '';

/**
 * The rows committed since the snapshot in $1, and the present snapshot. A serial number could not serve as the cursor,
 * because rows are not committed in the order of their numbers.
 */
const NEW_ROWS = `SELECT snapshot::text, lines FROM txid_current_snapshot() AS snapshot
  LEFT JOIN aai_messages ON txid >= txid_snapshot_xmin($1::txid_snapshot)
    AND NOT txid_visible_in_snapshot(txid, $1::txid_snapshot) AND txid_visible_in_snapshot(txid, snapshot)
  ORDER BY txid`;

/** Messages between replicas, as short-lived rows. A notification prompts a read; behind a pooler, a timer does. */
export class MessageTable implements Transport {
  private readonly pending: string[] = [];
  private retry: NodeJS.Timeout | undefined;
  private sending: Promise<void> | undefined;
  private cursor: { snapshot: string; readAt: number; backend: number | undefined } | undefined;
  private hasFailed = false;
  private wake: (() => void) | undefined;
  private isClosed = false;

  constructor(
    private readonly database: Database,
    private readonly connection: DirectConnection,
    private readonly log: Logger,
  ) {}

  send(line: string): void {
    if (this.pending.length >= MAX_PENDING) this.pending.splice(0, MAX_PENDING, GAP);
    this.pending.push(line);
    this.sending ??= this.drain();
  }

  async listen(listener: Required<Subscriber<string>>): Promise<void> {
    this.connection.onWake = (): void => this.wake?.();
    await this.connection.open();
    await this.read(listener);
    void this.follow(listener);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.wake?.();
    await this.sending;
    clearTimeout(this.retry);
  }

  private async follow(listener: Required<Subscriber<string>>): Promise<void> {
    while (!this.isClosed) {
      // Set up before the read, so that a notification during the read leads to another.
      const woken = new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      await this.read(listener);
      const isNotified = this.connection.backend !== undefined && !this.hasFailed;
      const timer = setTimeout(() => this.wake?.(), isNotified ? SLOW_POLL_MS : POLL_MS).unref();
      await woken;
      clearTimeout(timer);
    }
  }

  private async read({ onMessage, onGap }: Required<Subscriber<string>>): Promise<void> {
    const { cursor } = this;
    const readAt = Date.now();
    const rows = await this.database
      .query<{ snapshot: string; lines: string[] | null }>(NEW_ROWS, [cursor?.snapshot])
      .catch((error: unknown) => {
        if (!this.hasFailed) this.log.debug(`Other replicas cannot be heard. ${messageOf(error)}`);
        this.hasFailed = true;
        return [];
      });
    if (rows[0] === undefined) return;
    const { backend } = this.connection;
    this.cursor = { snapshot: rows[0].snapshot, readAt, backend };
    const isTooLate = cursor !== undefined && Date.now() - cursor.readAt > RETENTION_MS;
    // A crash of the server loses its latest messages.
    const mayHaveCrashed = cursor?.backend !== undefined && cursor.backend !== backend;
    if (this.hasFailed || isTooLate || mayHaveCrashed) onGap();
    this.hasFailed = false;
    for (const line of rows.flatMap(({ lines }) => lines ?? [])) {
      if (line === GAP) onGap();
      else onMessage(line);
    }
  }

  private async drain(): Promise<void> {
    while (this.pending.length > 0) {
      await this.database
        .query(
          `INSERT INTO aai_messages (expires_at, lines) VALUES (${NOW} + ${RETENTION_MS}, $1)
           RETURNING pg_notify('${CHANNEL}', ''), ${ASYNCHRONOUS_COMMIT}`,
          [this.pending.splice(0)],
        )
        .catch((error: unknown) => {
          this.log.debug(`Other replicas were not told. ${messageOf(error)}`);
          clearTimeout(this.retry);
          this.retry = setTimeout(() => this.send(GAP), RETRY_MS).unref();
        });
      await sleep(PAUSE_MS);
    }
    this.sending = undefined;
  }
}
