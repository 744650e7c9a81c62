import type { Caller } from '../model/caller.js';
import { BridgeError } from '../model/errors.js';
import type { RateWindow, RecordKind, Records, Store, Topic } from '../model/ports/store.js';

export interface Quota {
  /** Calls a minute for each user. Undefined for no limit. */
  limit: number | undefined;
  isCustom: boolean;
  used: number;
}

const QUOTAS: RecordKind<{ perMinute: number }> = { name: 'quotas', version: 1 };
const CHANGES: Topic<null> = { name: 'quotas' };
const REMOTE_DEFAULT = 600;
const WINDOW_MS = 60_000;
/** How long a process that does not call `follow` may keep using an outdated limit. */
const CACHE_MS = 1000;

/** Tells the gateway's own refusal from an app's, which has the same code. */
export class QuotaExceeded extends BridgeError {}

/**
 * Sliding-window limits on each user's calls to an app. A user's clients share one limit, since client names are
 * self-reported.
 */
export class Quotas {
  private readonly cache = new Map<string, Promise<number | undefined>>();
  private cachedAt = 0;

  constructor(private readonly store: Store) {}

  /**
   * Counts one call, or throws `QuotaExceeded`. Calls that reach no app, of the fixed tools or of a tool that does not
   * exist, share one quota.
   */
  async admit(caller: Caller, appId: string | undefined): Promise<void> {
    const custom = appId === undefined ? undefined : await this.cachedLimit(caller.organization, appId);
    const limit = custom ?? defaultFor(caller);
    if (limit === undefined) return;
    const outcome = await this.store.hit(windowOf(caller, appId), limit);
    if (outcome.allowed) return;
    const { retryAfterMs } = outcome;
    const subject = appId ?? "the gateway's own tools and unknown ones";
    const message = `The quota of ${limit} ${limit === 1 ? 'call' : 'calls'} a minute for ${subject} is used up.`;
    throw new QuotaExceeded('RATE_LIMITED', message, { retryAfterMs });
  }

  async of(caller: Caller, appId: string): Promise<Quota> {
    const [custom, used] = await Promise.all([
      this.customLimit(caller.organization, appId),
      this.store.usage(windowOf(caller, appId)),
    ]);
    return { limit: custom ?? defaultFor(caller), isCustom: custom !== undefined, used };
  }

  /** Omitting `perMinute` restores the default. */
  async set(organization: string, appId: string, perMinute?: number): Promise<void> {
    const records = this.records(organization);
    await (perMinute === undefined ? records.delete(appId) : records.put(appId, { perMinute }));
    this.cache.clear();
    this.store.publish(CHANGES, null);
  }

  /** Applies limit changes made by other processes immediately. Resolves to a function that unsubscribes. */
  follow(): Promise<() => void> {
    const forget = (): void => this.cache.clear();
    return this.store.subscribe(CHANGES, { onMessage: forget, onGap: forget });
  }

  private cachedLimit(organization: string, appId: string): Promise<number | undefined> {
    const now = performance.now();
    if (now - this.cachedAt > CACHE_MS) {
      this.cache.clear();
      this.cachedAt = now;
    }
    const key = `${appId}:${organization}`;
    const limit = this.cache.get(key) ?? this.customLimit(organization, appId);
    this.cache.set(key, limit);
    return limit;
  }

  private async customLimit(organization: string, appId: string): Promise<number | undefined> {
    return (await this.records(organization).get(appId))?.perMinute;
  }

  private records(organization: string): Records<{ perMinute: number }> {
    return this.store.records(QUOTAS, { organization, user: '*' });
  }
}

function defaultFor({ remote }: Caller): number | undefined {
  return remote ? REMOTE_DEFAULT : undefined;
}

function windowOf({ organization, user }: Caller, appId: string | undefined): RateWindow {
  return { key: JSON.stringify(['quota', organization, user, appId]), windowMs: WINDOW_MS };
}
