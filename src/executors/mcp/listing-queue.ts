import { setTimeout as sleep } from 'node:timers/promises';
import type { McpListing } from '../../model/bindings/mcp.js';
import { LIMITS } from '../../model/limits.js';
import type { Connection } from './connection.js';
import { fetchListing } from './listing.js';

/** Merges a burst of changes, and slows down a server that announces a change whenever it is listed. */
const DEBOUNCE_MS = 50;

/** Fetches a server's listings one at a time, so that an older listing never replaces a newer one. */
export class ListingQueue {
  private last: Promise<unknown> = Promise.resolve();
  private listedOn: Connection | undefined;
  private queuedFor: Connection | undefined;

  constructor(
    private readonly listed: (listing: McpListing) => Promise<void>,
    private readonly failed: (error: unknown) => void,
  ) {}

  list(connection: Connection, signal: AbortSignal): Promise<McpListing> {
    this.listedOn = connection;
    return this.enqueue(() => this.fetch(connection, signal));
  }

  /** Lists once on each new connection, because the server may have changed since it last ran. */
  ensureListed(connection: Connection): void {
    if (this.listedOn !== connection) this.listSoon(connection);
  }

  listSoon(connection: Connection): void {
    if (this.queuedFor === connection) return;
    this.listedOn = connection;
    this.queuedFor = connection;
    this.enqueue(async () => {
      await sleep(DEBOUNCE_MS, undefined, { ref: false });
      this.queuedFor = undefined;
      await this.fetch(connection, AbortSignal.timeout(LIMITS.callMs));
    }).catch(this.failed);
  }

  private enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.last.then(work);
    this.last = result.catch(() => {});
    return result;
  }

  private async fetch(connection: Connection, signal: AbortSignal): Promise<McpListing> {
    const listing = await fetchListing(connection, signal);
    await this.listed(listing);
    return listing;
  }
}
