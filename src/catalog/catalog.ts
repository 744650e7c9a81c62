import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../model/caller.js';
import type { Config } from '../model/config.js';
import { messageOf } from '../model/errors.js';
import type { InstalledApp, Source } from '../model/installed-app.js';
import type { Logger } from '../model/ports/logger.js';
import type { Store } from '../model/ports/store.js';
import type { Problem } from '../model/problem.js';
import { type Availability, PublishedApp } from './catalog-app.js';
import { Prefixes } from './prefixes.js';
import type { Catalog, CatalogApp, CatalogTool } from './types.js';

export interface CatalogServices {
  source: Source;
  config(): Config;
  availability: Availability;
  /** Called for each app that is no longer served. */
  onRemoved(appId: string): void;
  store: Store;
  log: Logger;
}

/**
 * The catalog over a source. Scans run one at a time, and `onChange` listeners are called only if something changed.
 */
export class LiveCatalog implements Catalog {
  private readonly listeners = new Set<() => void>();
  private readonly scanListeners: (() => void)[] = [];
  private readonly prefixes: Prefixes;
  private current: readonly PublishedApp[] = [];
  private currentProblems: readonly Problem[] = [];
  private scannedConfig: Config | undefined;
  private lastScan: Promise<void> = Promise.resolve();
  private nextScan: Promise<void> | undefined;
  private filling: Promise<void> | undefined;
  private isClosed = false;

  constructor(private readonly services: CatalogServices) {
    this.prefixes = new Prefixes(services.store, services.log);
  }

  apps(caller: Caller): readonly CatalogApp[] {
    return this.current.filter(({ installed }) => isFor(caller, installed));
  }

  findApp(id: string, caller: Caller): CatalogApp | undefined {
    return this.current.find(({ installed }) => installed.app.id === id && isFor(caller, installed));
  }

  findTool(name: string, caller: Caller): CatalogTool | undefined {
    const colon = name.indexOf(':');
    const qualified =
      colon === -1 ? undefined : this.findApp(name.slice(0, colon), caller)?.findTool(name.slice(colon + 1));
    if (qualified !== undefined) return qualified;
    for (const app of this.current) {
      const entry =
        couldPublish(app.prefix, name) && isFor(caller, app.installed) ? app.findPublished(name) : undefined;
      if (entry !== undefined) return entry;
    }
    return undefined;
  }

  problems(): readonly Problem[] {
    return this.currentProblems;
  }

  reload(): Promise<void> {
    this.nextScan ??= this.lastScan.then(() => {
      this.nextScan = undefined;
      return this.scan();
    });
    this.lastScan = this.nextScan.catch(() => undefined);
    return this.nextScan;
  }

  async filled(timeoutMs?: number): Promise<void> {
    this.filling ??= this.fill();
    await (timeoutMs === undefined
      ? this.filling
      : Promise.race([this.filling, sleep(timeoutMs, undefined, { ref: false })]));
  }

  watch(): void {
    this.services.source.watch?.(() => {
      this.reload().then(
        () => this.fill(),
        (error: unknown) => this.warn(error),
      );
    });
  }

  onChange(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  onScan(listener: () => void): void {
    this.scanListeners.push(listener);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.services.source.close?.();
  }

  /** Repeats because filling one source can reveal another, as when a fetched descriptor names an MCP server. */
  private async fill(): Promise<void> {
    try {
      for (let round = 0; round < 3 && !this.isClosed && (await this.services.source.fill?.()); round += 1)
        await this.reload();
    } catch (error) {
      this.warn(error);
    }
  }

  private async scan(): Promise<void> {
    if (this.isClosed) return;
    const { apps, problems } = await this.services.source.scan();
    const config = this.services.config();
    const previous = this.current;
    const next = this.publish(await this.prefixes.assign(apps, config.selection === undefined));
    const isSame =
      config === this.scannedConfig &&
      next.length === previous.length &&
      next.every((app, index) => app === previous[index]);
    this.current = next;
    this.currentProblems = problems;
    this.scannedConfig = config;
    for (const listener of this.scanListeners) listener();
    if (isSame) return;
    const ids = new Set(apps.map(({ app }) => app.id));
    for (const { installed } of previous) if (!ids.has(installed.app.id)) this.services.onRemoved(installed.app.id);
    for (const listener of [...this.listeners]) listener();
  }

  private publish(oldestFirst: [InstalledApp, string | false][]): PublishedApp[] {
    const known = new Map(this.current.map((app) => [app.installed, app]));
    const published: PublishedApp[] = [];
    for (const [installed, prefix] of oldestFirst) {
      const earlierApps = published.filter((earlier) => overlap(earlier.prefix, prefix));
      const app = known.get(installed);
      const isUnchanged =
        app?.prefix === prefix &&
        app.earlierApps.length === earlierApps.length &&
        earlierApps.every((earlier) => app.earlierApps.includes(earlier));
      published.push(isUnchanged ? app : new PublishedApp(installed, prefix, earlierApps, this.services.availability));
    }
    return published.sort((left, right) => (left.installed.app.id < right.installed.app.id ? -1 : 1));
  }

  private warn(error: unknown): void {
    this.services.log.warn(`The apps could not be reloaded: ${messageOf(error)}`);
  }
}

function isFor(caller: Caller, { app, organization, hiddenFrom }: InstalledApp): boolean {
  const isServed =
    organization === undefined ? !hiddenFrom?.includes(caller.organization) : organization === caller.organization;
  return isServed && (caller.apps?.includes(app.id) ?? true);
}

function couldPublish(prefix: string | false, name: string): boolean {
  return prefix === false || (name.startsWith(prefix) && name[prefix.length] === '_');
}

function overlap(left: string | false, right: string | false): boolean {
  return left === false || right === false || couldPublish(left, right) || couldPublish(right, left);
}
