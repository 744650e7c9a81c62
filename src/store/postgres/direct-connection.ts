import pg from 'pg';
import { type Query, queryOn } from './query.js';
import { connectionSettings, databaseError } from './settings.js';

const RECONNECT_MS = 250;
/** Lets the server detect a dead client machine within half a minute, and free its locks. */
const KEEP_ALIVE = `SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
  SET tcp_user_timeout = 25000;
  SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'`;

/** Restores session state, such as locks and LISTEN, on a new connection. */
type Restore = (query: Query, isReconnect: boolean) => Promise<void>;

/** A process's one long-lived connection, outside the pool. It holds the advisory locks and receives notifications. */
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

  /** Any failure drops the connection, because the state of its locks is then unknown. */
  readonly query: Query = async (text, values) => {
    if (this.isClosed) throw databaseError(new Error('the gateway is closing'));
    this.connection ??= this.connect();
    const { client, ready } = this.connection;
    const result = Promise.all([ready, this.last]).then(() => queryOn(client)<never>(text, values));
    this.last = result.catch(() => this.disconnect(client));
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
    client.on('error', () => this.disconnect(client));
    client.on('notification', ({ payload = '' }) => this.onNotification?.(payload));
    const prepare = async (): Promise<void> => {
      await client.connect().catch((error: unknown) => Promise.reject(databaseError(error)));
      await queryOn(client)(KEEP_ALIVE);
      for (const restore of this.restorers) await restore(queryOn(client), this.wasLost);
    };
    return { client, ready: prepare() };
  }

  private disconnect(client: pg.Client): void {
    if (this.connection?.client !== client) return;
    this.connection = undefined;
    this.wasLost = true;
    client.connection.stream.destroy();
    clearTimeout(this.retry);
    this.retry = setTimeout(() => this.query('SELECT').catch(() => undefined), RECONNECT_MS).unref();
  }
}
