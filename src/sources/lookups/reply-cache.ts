import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../model/errors.js';
import { isObject, type JsonObject } from '../../model/json.js';
import type { Logger } from '../../model/ports/logger.js';
import { isMissing, writeAtomically } from '../../system/files.js';
import { removeSuperseded } from '../cache-keys.js';

const VERSION = 1;

export interface LookupResult {
  /** Keyed by request path. */
  replies: Record<string, JsonObject>;
  /** Set when the fetch failed. `retryAt` is in epoch milliseconds. */
  failure?: { message: string; retryAt: number };
}

/** The cache file for one app's lookup replies. Read and write errors are only logged: they just cost a new fetch. */
export class ReplyCache {
  private readonly path: string;

  constructor(
    private readonly folder: string,
    private readonly key: string,
    private readonly log: Logger,
  ) {
    this.path = join(folder, `${key}.json`);
  }

  read(): LookupResult | undefined {
    try {
      const { version, replies, failure } = JSON.parse(readFileSync(this.path, 'utf8'));
      const isValid =
        Object.values(replies).every(isObject) && (failure === undefined || Number.isFinite(failure.retryAt));
      if (version === VERSION && isValid) return { replies, failure };
    } catch (error) {
      if (!isMissing(error)) this.log.debug(`The cached replies ${this.path} are passed over: ${messageOf(error)}`);
    }
    return undefined;
  }

  async write(result: LookupResult): Promise<void> {
    try {
      const text = JSON.stringify({ version: VERSION, ...result });
      await writeAtomically(this.path, text, { private: true, durable: false });
      removeSuperseded(this.folder, this.key);
    } catch (error) {
      this.log.debug(messageOf(error));
    }
  }
}
