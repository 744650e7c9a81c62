import type { Config } from '../model/config.js';
import { messageOf } from '../model/errors.js';
import type { GatewayServices } from './types.js';

const DEFAULT_KEEP_DAYS = 90;
const DAY_MS = 24 * 60 * 60_000;
/** Late enough to be no part of a launch. */
const FIRST_TRIM_MS = 2000;
const TRIM_EVERY_MS = 60 * 60_000;

/** Deletes old entries of the audit log, soon after the start and then hourly. */
export class AuditRetention {
  private timer = setTimeout(() => this.trim(), FIRST_TRIM_MS).unref();
  private hasTrimmed = false;

  constructor(private readonly services: Pick<GatewayServices, 'store' | 'config' | 'log'>) {}

  /** A one-shot command ends before the first trim is due, so one that has added to the log trims now. */
  async close(hasLogged: boolean): Promise<void> {
    if (hasLogged && !this.hasTrimmed) await this.trim();
    clearTimeout(this.timer);
  }

  private async trim(): Promise<void> {
    const { store, config, log } = this.services;
    const { audit, unusable } = config();
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.trim(), TRIM_EVERY_MS).unref();
    // A config that cannot be read may ask for longer than the default.
    if (unusable !== undefined) return;
    const retention = {
      before: startOf(audit.keepDays ?? DEFAULT_KEEP_DAYS),
      includesLegacy: audit.keepDays !== undefined,
    };
    this.hasTrimmed = true;
    await store.audit
      .trim(retention)
      .catch((error: unknown) => log.info(`Old audit entries were not deleted. ${messageOf(error)}`));
  }
}

/** The time of the oldest entry that the user wants kept, if they set a limit. Trimming may lag behind it. */
export function keptSince({ audit: { keepDays } }: Config): string | undefined {
  return keepDays === undefined ? undefined : new Date(startOf(keepDays)).toISOString();
}

function startOf(lastDays: number): number {
  return Math.max(0, Date.now() - lastDays * DAY_MS);
}
