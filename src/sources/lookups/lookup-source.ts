import type { InstalledApp, ScanResult, Source } from '../../model/installed-app.js';
import { isWebUrl } from '../../system/paths.js';
import type { LookupServices, RefinedApp } from './refined-app.js';

const REFRESH_EVERY_MS = 10 * 60_000;

/**
 * Wraps a source, and refines its apps with details fetched from their servers (see `Format.lookups`). Only a base URL
 * that the user configured is contacted.
 */
export class LookupSource implements Source {
  /** Keyed by the app as the inner source returned it. */
  private refined = new Map<InstalledApp, RefinedApp>();
  private readonly closing = new AbortController();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly inner: Source,
    private readonly services: LookupServices,
  ) {}

  async scan(): Promise<ScanResult> {
    const { apps, problems } = await this.inner.scan();
    const refined = new Map<InstalledApp, RefinedApp>();
    for (const found of apps) {
      const app = this.refined.get(found) ?? (await this.createRefinedApp(found));
      if (app !== undefined) refined.set(found, app);
    }
    this.refined = refined;
    return {
      apps: apps.map((found) => refined.get(found)?.installed ?? found),
      problems: [...problems, ...[...refined.values()].flatMap((app) => app.problems)],
    };
  }

  async fill(): Promise<boolean> {
    const fills = [...this.refined.values()].map((app) => app.fill(this.closing.signal));
    return (await Promise.all([this.inner.fill?.(), ...fills])).includes(true);
  }

  watch(changed: () => void): void {
    this.inner.watch?.(changed);
    this.timer ??= setInterval(() => {
      for (const app of this.refined.values()) void app.refresh(this.closing.signal).then(changed);
    }, REFRESH_EVERY_MS).unref();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.closing.abort();
    await this.inner.close?.();
  }

  private async createRefinedApp(found: InstalledApp): Promise<RefinedApp | undefined> {
    const { baseUrl } = found.settings;
    if (baseUrl === undefined || !isWebUrl(baseUrl)) return undefined;
    const lookups = await this.services.formats.find(({ name }) => name === found.app.format)?.lookups?.();
    if (lookups === undefined) return undefined;
    const { RefinedApp } = await import('./refined-app.js');
    return new RefinedApp(found, baseUrl, lookups, this.services);
  }
}
