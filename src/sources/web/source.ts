import { setMaxListeners } from 'node:events';
import type { Config } from '../../model/config.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import type { Findings, Source } from '../../model/installed-app.js';
import type { Format } from '../../model/ports/format.js';
import type { HttpClient } from '../../model/ports/http.js';
import type { Logger } from '../../model/ports/logger.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import type { CompileCache } from '../compile-cache.js';
import { Watcher } from '../local/watcher.js';
import { ServedCopy } from './copy-loader.js';
import type { FetchServices } from './fetch-copy.js';
import { WebFolder } from './folder.js';
import { type Chore, survey } from './plan.js';
import { shownUrl } from './read-copy.js';

export interface WebSourceOptions {
  home: string;
  config(): Config;
  formats: readonly Format[];
  cache: CompileCache;
  http: HttpClient;
  log: Logger;
}

/** Long enough for the client's first requests to have been answered. */
const FIRST_REFRESH_MS = 1000;
const REFRESH_EVERY_MS = 60_000;
/** A one-off command has no background, so it refreshes for this long once its work is done. */
const PARTING_REFRESH_MS = 1500;

/** Descriptors from the network: URLs that the user named or added, registries, and what the agent discovered. */
export class WebSource implements Source {
  readonly folder: WebFolder;
  private readonly closing = new AbortController();
  private readonly running = new Map<string, Promise<void>>();
  /** Each chore that was tried, and why it failed. Only the timer tries one again, so no change can start a loop. */
  private readonly outcomes = new Map<string, Problem | undefined>();
  private served = new Map<string, ServedCopy>();
  private chores: Chore[] = [];
  private watching: { watcher: Watcher; changed(): void; timer?: NodeJS.Timeout } | undefined;

  constructor(private readonly options: WebSourceOptions) {
    this.folder = new WebFolder(options.home);
    setMaxListeners(0, this.closing.signal);
  }

  async scan(): Promise<Findings> {
    const config = this.options.config();
    const { served, chores, problems } = survey(config, this.folder);
    const findings: Findings[] = [];
    const current = new Map<string, ServedCopy>();
    for (const [copy, channel] of served) {
      const loader = this.served.get(copy.path) ?? new ServedCopy(this.options);
      current.set(copy.path, loader);
      findings.push(await loader.load(copy, channel, config));
    }
    this.served = current;
    this.chores = chores;
    this.watching?.watcher.follow([this.folder.path]);
    return {
      apps: findings.flatMap(({ apps }) => apps),
      problems: [
        ...problems,
        ...chores.flatMap((chore) => this.outcomes.get(keyOf(chore)) ?? []),
        ...findings.flatMap((found) => found.problems),
      ],
    };
  }

  async fill(): Promise<boolean> {
    const missing = this.chores.filter((chore) => chore.isMissing && !this.outcomes.has(keyOf(chore)));
    await this.perform(missing);
    return missing.length > 0;
  }

  watch(changed: () => void): void {
    const watching: NonNullable<WebSource['watching']> = { watcher: new Watcher(changed, this.options.log), changed };
    const refresh = (): void => {
      watching.timer = setTimeout(refresh, REFRESH_EVERY_MS).unref();
      this.refresh().catch((error: unknown) => this.options.log.warn(`Cannot refresh web apps: ${messageOf(error)}`));
    };
    watching.timer = setTimeout(refresh, FIRST_REFRESH_MS).unref();
    watching.watcher.follow([this.folder.path]);
    this.watching = watching;
  }

  async close(): Promise<void> {
    const stop = (): void => this.closing.abort(new BridgeError('CANCELLED', 'The gateway is closing.'));
    const expired = this.watching === undefined ? this.chores.filter(({ isMissing }) => !isMissing) : [];
    clearTimeout(this.watching?.timer);
    this.watching?.watcher.close();
    this.watching = undefined;
    this.chores = [];
    const timer = setTimeout(stop, PARTING_REFRESH_MS);
    await this.perform(expired);
    clearTimeout(timer);
    stop();
    await Promise.all(this.running.values());
  }

  /** What fetching needs, for `add` and `discover_app`. */
  services(signal: AbortSignal = this.closing.signal): FetchServices {
    const { http, formats, config } = this.options;
    return { folder: this.folder, http, formats, config: config(), signal };
  }

  private async refresh(): Promise<void> {
    await this.perform(survey(this.options.config(), this.folder).chores);
  }

  /** Joins a chore that is under way rather than starting it twice. */
  private async perform(chores: Chore[]): Promise<void> {
    const fresh = chores.filter((chore) => !this.running.has(keyOf(chore)));
    if (fresh.length > 0) {
      const work = import('./run-fetch-tasks.js')
        .then(({ doChores }) => doChores(fresh, this.services(), (chore, error) => this.finish(chore, error)))
        .finally(() => {
          for (const chore of fresh) this.running.delete(keyOf(chore));
        });
      for (const chore of fresh) this.running.set(keyOf(chore), work);
    }
    await Promise.all(chores.map((chore) => this.running.get(keyOf(chore))));
  }

  private finish(chore: Chore, error: unknown): void {
    this.outcomes.set(keyOf(chore), error === undefined ? undefined : problemFrom(shownUrl(chore.url), error));
    this.watching?.changed();
  }
}

function keyOf(chore: Chore): string {
  return `${chore.kind} ${chore.url} ${chore.kind === 'named' ? chore.id : chore.kind === 'copy' && chore.copy.path}`;
}
