import { join } from 'node:path';
import { toBridgeError } from '../../model/errors.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { LIMITS } from '../../model/limits.js';
import type { Credentials } from '../../model/ports/credentials.js';
import type { Format, Lookups } from '../../model/ports/format.js';
import type { HttpClient } from '../../model/ports/http.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Problem } from '../../model/problem.js';
import { digestOf } from '../../system/hash.js';
import { cacheKey } from '../cache-keys.js';
import { derivedFrom } from '../compiled-from.js';
import { fetchReplies } from './fetch-replies.js';
import { type LookupResult, ReplyCache } from './reply-cache.js';

export interface LookupServices {
  formats: readonly Format[];
  http: HttpClient;
  credentials: Credentials;
  home: string;
  log: Logger;
}

/** Shorter than for a background refresh, because a command such as `list` may be waiting for the first fetch. */
const FIRST_FETCH_TIMEOUT_MS = 10_000;
const RETRY_AFTER_MS = 5 * 60_000;

/** One app, refined with its server's latest lookup replies. */
export class RefinedApp {
  /** Keeps its identity while the replies are unchanged. */
  installed: InstalledApp;
  private readonly paths: string[];
  private readonly cache: ReplyCache;
  private result: LookupResult = { replies: {} };
  private nextFillAt = 0;
  private fetching: Promise<void> | undefined;

  constructor(
    private readonly found: InstalledApp,
    private readonly baseUrl: string,
    private readonly lookups: Lookups,
    private readonly services: LookupServices,
  ) {
    this.installed = found;
    this.paths = lookups.paths(found.app);
    const key = cacheKey(found, [baseUrl, this.paths]);
    this.cache = new ReplyCache(join(services.home, 'cache', 'lookups'), key, services.log);
    const cached = this.cache.read();
    if (cached !== undefined) this.apply(cached);
  }

  get problems(): Problem[] {
    const { app, source } = this.found;
    if (this.result.failure === undefined) return [];
    const message = `The server of ${app.id} did not describe its tools, so they are served as the descriptor has them. ${this.result.failure.message}`;
    return [{ source, app: app.id, severity: 'warning', message }];
  }

  /** Fetches the replies unless they are cached or a recent attempt failed. Resolves to whether it fetched. */
  async fill(signal: AbortSignal): Promise<boolean> {
    if (this.paths.length === 0 || Date.now() < this.nextFillAt) return false;
    await this.refresh(signal, FIRST_FETCH_TIMEOUT_MS);
    return true;
  }

  /** Fetches the replies, or joins a fetch in progress. Never rejects. */
  refresh(signal: AbortSignal, timeoutMs: number = LIMITS.callMs): Promise<void> {
    this.fetching ??= this.fetch(signal, timeoutMs).finally(() => {
      this.fetching = undefined;
    });
    return this.fetching;
  }

  private async fetch(closing: AbortSignal, timeoutMs: number): Promise<void> {
    const { found, baseUrl, paths } = this;
    try {
      this.apply({
        replies: await fetchReplies({ installed: found, baseUrl, paths, timeoutMs, closing }, this.services),
      });
    } catch (thrown) {
      // A failure never replaces the replies of an earlier successful fetch.
      if (closing.aborted || this.nextFillAt === Number.POSITIVE_INFINITY) return;
      const { code, message } = toBridgeError(thrown);
      this.apply({ replies: {}, failure: { message, retryAt: Date.now() + RETRY_AFTER_MS } });
      // An auth failure is not written to disk: the user may sign in at any time, so the next launch should retry.
      if (code.startsWith('AUTH_')) return;
    }
    await this.cache.write(this.result);
  }

  private apply(result: LookupResult): void {
    if (digestOf(result.replies) !== digestOf(this.result.replies)) {
      const app = this.lookups.refine(this.found.app, result.replies);
      const compiledFrom = derivedFrom(this.found, result.replies, async (legacyApp, { formats }) => {
        const lookups = await formats.find(({ name }) => name === legacyApp.format)?.lookups?.();
        return lookups?.refine(legacyApp, result.replies) ?? legacyApp;
      });
      this.installed = { ...this.found, app, compiledFrom, toolCount: app.tools.length };
    }
    this.result = result;
    this.nextFillAt = result.failure?.retryAt ?? Number.POSITIVE_INFINITY;
  }
}
