import pg from 'pg';
import { connectionSettings } from './settings.js';

export const CHANNEL = 'aai_messages';
const RECONNECT_MS = 250;

/**
 * A process's one long-lived connection, outside the pool. It only makes things quicker: it hears of new messages, and
 * its end tells other processes that this one may have died. Neither works through a pooler, so there it is closed.
 */
export class DirectConnection {
  /** The id of the server process at the other end. Undefined while disconnected, and behind a pooler. */
  backend: number | undefined;
  /** Called for each notification, and when the connection is lost, after which some may be missed. */
  onWake: (() => void) | undefined;
  private client: pg.Client | undefined;
  private opened: Promise<void> | undefined;
  private retry: NodeJS.Timeout | undefined;

  constructor(private readonly url: string) {}

  /** Resolves once the first attempt has ended, and never rejects. After a failure it reconnects by itself. */
  open(): Promise<void> {
    this.opened ??= this.connect();
    return this.opened;
  }

  async close(): Promise<void> {
    this.opened ??= Promise.resolve();
    clearTimeout(this.retry);
    const { client, backend } = this;
    this.client = undefined;
    this.backend = undefined;
    if (backend === undefined) client?.connection.stream.destroy();
    else await client?.end();
  }

  private async connect(): Promise<void> {
    let client: pg.Client;
    try {
      client = new pg.Client(connectionSettings(this.url));
    } catch {
      // The URL is unusable, which every query on the pool reports.
      return;
    }
    this.client = client;
    client.on('error', () => this.reconnect(client));
    client.on('notification', () => this.onWake?.());
    try {
      await client.connect();
      const [server] = (await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid')).rows;
      // A pooler makes up the process id that it reports in the handshake.
      if (server?.pid !== Reflect.get(client, 'processID')) return await this.close();
      await client.query(`LISTEN ${CHANNEL};
        SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'`);
      this.backend = server?.pid;
    } catch {
      this.reconnect(client);
    }
  }

  private reconnect(client: pg.Client): void {
    if (this.client !== client) return;
    this.client = undefined;
    this.backend = undefined;
    client.connection.stream.destroy();
    this.retry = setTimeout(() => this.connect(), RECONNECT_MS).unref();
    this.onWake?.();
  }
}
