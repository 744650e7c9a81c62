import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Subscriber } from '../../model/ports/store.js';
import type { Transport } from '../message-bus.js';
import type { Database } from './database.js';
import type { Session } from './direct-connection.js';

const CHANNEL = 'aai_messages';
/** Each NOTIFY takes a server-wide lock, so a busy process sends its messages in batches. */
const PAUSE_MS = 10;
const RETRY_MS = 1000;
const MAX_PENDING = 10_000;
/** Sent in place of lines that were dropped. */
const GAP = '';

/** Messages between replicas through LISTEN and NOTIFY. */
export class Notifications implements Transport {
  private readonly pending: string[] = [];
  private retry: NodeJS.Timeout | undefined;
  private sending: Promise<void> | undefined;

  constructor(
    private readonly database: Database,
    private readonly session: Session,
    private readonly log: Logger,
  ) {}

  send(line: string): void {
    if (this.pending.length >= MAX_PENDING) this.pending.splice(0, MAX_PENDING, GAP);
    this.pending.push(line);
    this.sending ??= this.drain();
  }

  async listen({ onMessage, onGap }: Required<Subscriber<string>>): Promise<void> {
    this.session.onNotification = (payload): void => {
      const line = payload.slice(payload.indexOf(' ') + 1);
      if (line === GAP) onGap();
      else onMessage(line);
    };
    this.session.onConnect(async (query, isReconnect) => {
      await query(`LISTEN ${CHANNEL}`);
      if (isReconnect) onGap();
    });
    await this.session.query(`LISTEN ${CHANNEL}`).catch((error: unknown) => this.log.debug(messageOf(error)));
  }

  async close(): Promise<void> {
    await this.sending;
    clearTimeout(this.retry);
  }

  private async drain(): Promise<void> {
    while (this.pending.length > 0) {
      // Numbered, because PostgreSQL deduplicates equal payloads within a transaction.
      const payloads = this.pending.splice(0).map((line, index) => `${index} ${line}`);
      await this.database
        .query(`SELECT pg_notify('${CHANNEL}', payload) FROM unnest($1::text[]) AS payload`, [payloads])
        .catch((error: unknown) => {
          this.log.debug(`Other replicas were not told. ${messageOf(error)}`);
          clearTimeout(this.retry);
          this.retry = setTimeout(() => this.send(GAP), RETRY_MS).unref();
        });
      await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    }
    this.sending = undefined;
  }
}
