import pg from 'pg';
import { type Query, queryOn } from './database.js';
import { connectionSettings, databaseError } from './settings.js';

const RECONNECT_MS = 250;
/** The server notices a vanished machine within half a minute, and frees its locks. */
const KEEP_ALIVE = `SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
  SET tcp_user_timeout = 25000;
  SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'`;

/** Puts back on a new connection what the last one held. */
type Restore = (query: Query, isAfterLoss: boolean) => Promise<void>;

/** The one long-lived connection, outside the pool, that holds all of a process's locks and hears its messages. */
export class Session {
  onNotification: ((payload: string) => void) | undefined;
  private readonly restorers: Restore[] = [];
  private connection: { client: pg.Client; ready: Promise<void> } | undefined;
  private last: Promise<unknown> = Promise.resolve();
  private retry: NodeJS.Timeout | undefined;
  private wasLost = false;
  private isClosed = false;

  constructor(private readonly url: string) {}

  onConnect(restore: Restore): void {
    this.restorers.push(restore);
  }

  /** A failure ends the connection, since what it holds is then in doubt. */
  readonly query: Query = async (text, values) => {
    if (this.isClosed) throw databaseError(new Error('the gateway is closing'));
    this.connection ??= this.connect();
    const { client, ready } = this.connection;
    const result = Promise.all([ready, this.last]).then(() => queryOn(client)<never>(text, values));
    this.last = result.catch(() => this.lose(client));
    return result;
  };

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.retry);
    await this.last;
    await this.connection?.client.end();
  }

  private connect(): { client: pg.Client; ready: Promise<void> } {
    const client = new pg.Client(connectionSettings(this.url));
    client.on('error', () => this.lose(client));
    client.on('notification', ({ payload = '' }) => this.onNotification?.(payload));
    const prepare = async (): Promise<void> => {
      await client.connect().catch((error: unknown) => Promise.reject(databaseError(error)));
      await queryOn(client)(KEEP_ALIVE);
      for (const restore of this.restorers) await restore(queryOn(client), this.wasLost);
    };
    return { client, ready: prepare() };
  }

  private lose(client: pg.Client): void {
    if (this.connection?.client !== client) return;
    this.connection = undefined;
    this.wasLost = true;
    client.connection.stream.destroy();
    clearTimeout(this.retry);
    this.retry = setTimeout(() => this.query('SELECT').catch(() => undefined), RECONNECT_MS).unref();
  }
}
