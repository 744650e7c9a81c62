import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { McpListing, McpServer } from '../../model/bindings/mcp.js';
import { messageOf } from '../../model/errors.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { isObject } from '../../model/json.js';
import type { Logger } from '../../model/ports/logger.js';
import { writeAtomically } from '../../system/files.js';
import { digestOf } from '../../system/hash.js';
import { cacheKey, removeSuperseded } from '../cache-keys.js';

const VERSION = 1;
const LISTS = ['tools', 'prompts', 'resources', 'resourceTemplates'];

interface Failure {
  message: string;
  attempts: number;
  /** In epoch milliseconds. */
  retryAt: number;
}

/** The result of listing a server: its listing, or why the attempt failed. */
export type ListingResult = { listing: McpListing; failure?: undefined } | { listing?: undefined; failure: Failure };

interface Entry {
  /** The file's inode, modification time and size when it was last read. */
  stamp: string;
  text?: string;
  result?: ListingResult | undefined;
}

/** Caches MCP listings on disk, one file per server. `read` returns the same object while the content is unchanged. */
export class ListingCache {
  readonly folder: string;
  private readonly lastWrites = new Map<string, Promise<unknown>>();
  private readonly entries = new Map<string, Entry>();

  constructor(
    home: string,
    private readonly log: Logger,
  ) {
    this.folder = join(home, 'cache', 'upstreams');
  }

  read(key: string): ListingResult | undefined {
    const entry = this.entries.get(key) ?? { stamp: '' };
    try {
      const stats = statSync(this.pathOf(key), { throwIfNoEntry: false });
      const stamp = stats && `${stats.ino}:${stats.mtimeMs}:${stats.size}`;
      if (stamp === undefined || stamp === entry.stamp) return entry.result;
      this.entries.set(key, Object.assign(entry, { stamp }));
      const text = readFileSync(this.pathOf(key), 'utf8');
      const result = text === entry.text ? undefined : parse(text);
      // A failure that another process wrote must not replace a listing that this process already has.
      if (result !== undefined && (result.listing !== undefined || entry.result?.listing === undefined))
        Object.assign(entry, { text, result });
    } catch (error) {
      this.log.debug(`The cached listing ${this.pathOf(key)} is passed over: ${messageOf(error)}`);
    }
    return entry.result;
  }

  /**
   * Stores a result, and resolves to whether anything changed. A failure never replaces a listing. The file is written
   * before memory is updated, so that the next launch has every listing that this process served. Without `persist`,
   * the result is kept in memory only and the file is removed.
   */
  save(key: string, result: ListingResult, persist = true): Promise<boolean> {
    const saved = (this.lastWrites.get(key) ?? Promise.resolve()).then(async () => {
      const text = JSON.stringify({ version: VERSION, ...result });
      if (this.read(key)?.listing !== undefined && result.listing === undefined) return false;
      if (text === this.entries.get(key)?.text) return false;
      await this.replaceFile(key, persist ? text : undefined, result.listing !== undefined);
      const entry = this.entries.get(key) ?? { stamp: '' };
      if (entry.text !== text) this.entries.set(key, { ...entry, text, result });
      return true;
    });
    this.lastWrites.set(key, saved);
    return saved;
  }

  async flush(): Promise<void> {
    await Promise.all(this.lastWrites.values());
  }

  /** Write errors are only logged: the next start just has to list the server again. */
  private async replaceFile(key: string, text: string | undefined, supersedes: boolean): Promise<void> {
    try {
      if (text === undefined) rmSync(this.pathOf(key), { force: true });
      else await writeAtomically(this.pathOf(key), text, { private: true, durable: false });
      if (supersedes) removeSuperseded(this.folder, key);
    } catch (error) {
      this.log.debug(messageOf(error));
    }
  }

  private pathOf(key: string): string {
    return join(this.folder, `${key}.json`);
  }
}

/** The cache key for the listing of one of an app's servers. */
export function listingKey(installed: InstalledApp, server: McpServer): string {
  const position = installed.app.upstreams?.findIndex((upstream) => digestOf(upstream.server) === digestOf(server));
  return cacheKey(installed, server, position);
}

function parse(text: string): ListingResult | undefined {
  const { version, listing, failure } = JSON.parse(text);
  if (version !== VERSION) return undefined;
  const isList = (list: unknown): boolean => Array.isArray(list) && list.every(isObject);
  if (isObject(listing?.capabilities) && LISTS.every((name) => isList(listing[name]))) return { listing };
  const isFailure = typeof failure?.message === 'string' && Number.isFinite(failure.retryAt + failure.attempts);
  return isFailure ? { failure } : undefined;
}
