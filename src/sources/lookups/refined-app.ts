import { join } from 'node:path';
import { toBridgeError } from '../../model/errors.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { LIMITS } from '../../model/limits.js';
import type { Lookups } from '../../model/ports/format.js';
import type { Problem } from '../../model/problem.js';
import { digestOf } from '../../system/hash.js';
import { cacheKey } from '../cache-keys.js';
import { derivedFrom } from '../compiled-from.js';
import { fetchReplies } from './fetch-replies.js';
import type { LookupServices } from './lookup-source.js';
import { type Answers, ReplyFile } from './reply-cache.js';

/** Someone may be waiting for the first answer, as `list` does. */
const FIRST_WAIT_MS = 10_000;
const RETRY_AFTER_MS = 5 * 60_000;

/** One app, with the latest that its server said about it. */
export class RefinedApp {
  /** Stays the same object for as long as the replies say the same. */
  installed: InstalledApp;
  private readonly paths: string[];
  private readonly file: ReplyFile;
  private answers: Answers = { replies: {} };
  private dueAt = 0;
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
    this.file = new ReplyFile(join(services.home, 'cache', 'lookups'), key, services.log);
    const cached = this.file.read();
    if (cached !== undefined) this.adopt(cached);
  }

  get problems(): Problem[] {
    const { app, source } = this.found;
    if (this.answers.failure === undefined) return [];
    const message = `The server of ${app.id} did not describe its tools, so they are served as the descriptor has them. ${this.answers.failure.message}`;
    return [{ source, app: app.id, severity: 'warning', message }];
  }

  /** Asks only where there is no copy. Resolves to whether it asked. */
  async fill(signal: AbortSignal): Promise<boolean> {
    if (this.paths.length === 0 || Date.now() < this.dueAt) return false;
    await this.refresh(signal, FIRST_WAIT_MS);
    return true;
  }

  /** Never rejects. */
  refresh(signal: AbortSignal, limitMs: number = LIMITS.callMs): Promise<void> {
    this.fetching ??= this.fetch(signal, limitMs).finally(() => {
      this.fetching = undefined;
    });
    return this.fetching;
  }

  private async fetch(closing: AbortSignal, limitMs: number): Promise<void> {
    const { found, baseUrl, paths } = this;
    try {
      this.adopt({
        replies: await fetchReplies({ installed: found, baseUrl, paths, limitMs, closing }, this.services),
      });
    } catch (thrown) {
      // A failure never replaces replies.
      if (closing.aborted || this.dueAt === Number.POSITIVE_INFINITY) return;
      const { code, message } = toBridgeError(thrown);
      this.adopt({ replies: {}, failure: { message, retryAt: Date.now() + RETRY_AFTER_MS } });
      // Signing in mends it at any moment, so the next launch asks again.
      if (code.startsWith('AUTH_')) return;
    }
    await this.file.write(this.answers);
  }

  private adopt(answers: Answers): void {
    if (digestOf(answers.replies) !== digestOf(this.answers.replies)) {
      const app = this.lookups.refine(this.found.app, answers.replies);
      const compiledFrom = derivedFrom(this.found, answers.replies, async (legacyApp, { formats }) => {
        const lookups = await formats.find(({ name }) => name === legacyApp.format)?.lookups?.();
        return lookups?.refine(legacyApp, answers.replies) ?? legacyApp;
      });
      this.installed = { ...this.found, app, compiledFrom, toolCount: app.tools.length };
    }
    this.answers = answers;
    this.dueAt = answers.failure?.retryAt ?? Number.POSITIVE_INFINITY;
  }
}
