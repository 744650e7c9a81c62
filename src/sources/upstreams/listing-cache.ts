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

/** What is known of a server: what it offers, or why it could not say. */
export type ListingResult = { listing: McpListing; failure?: undefined } | { listing?: undefined; failure: Failure };

interface Entry {
  /** Of the file as it was last seen. */
  stamp: string;
  text?: string;
  result?: ListingResult | undefined;
}

/** One file for each server. What `read` gives stays the same object for as long as it says the same. */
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
      // Another process may have failed where this one did not.
      if (result !== undefined && (result.listing !== undefined || entry.result?.listing === undefined))
        Object.assign(entry, { text, result });
    } catch (error) {
      this.log.debug(`The cached listing ${this.pathOf(key)} is passed over: ${messageOf(error)}`);
    }
    return entry.result;
  }

  /**
   * Resolves to whether it was news; a failure never replaces a listing. The file comes first, so that a launch never
   * knows less than the one before it served. What is not `lasting` is for this process alone.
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

  /** A home that cannot be written only makes the next start a cold one. */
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

/** Changes with whatever decides which server answers, and to whom. */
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
