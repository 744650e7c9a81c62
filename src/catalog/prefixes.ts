import { LOCAL_OWNER } from '../model/caller.js';
import { messageOf } from '../model/errors.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { Logger } from '../model/ports/logger.js';
import type { RecordKind, Store } from '../model/ports/store.js';
import { prefixFromId, prefixFromSetting, suffixedPrefix } from './names.js';

/** The prefix that an app asked for, and the one that it was given. In a collision, the earlier claim wins. */
interface Claim {
  id: string;
  organization?: string;
  wanted: string | false;
  prefix: string | false;
}

const PREFIXES: RecordKind<Claim[]> = { name: 'prefixes', version: 1 };

/** Assigns prefixes and stores them, so that installing another app never renames a tool, even after a restart. */
export class Prefixes {
  private claims: Claim[] | undefined;

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  /** The apps with their prefixes, oldest first. Pass `remember: false` when `apps` is only a subset of the apps. */
  async assign(apps: readonly InstalledApp[], remember: boolean): Promise<[InstalledApp, string | false][]> {
    const records = this.store.records(PREFIXES, LOCAL_OWNER);
    const known = this.claims ?? (await this.warnOnFailure(records.get('apps'))) ?? [];
    let claims = resolveClaims(known, apps);
    // Built-in apps always get their prefixes first, so nothing is stored (and no home is created) for them alone.
    if (remember && claims !== known && apps.some(({ channel }) => channel !== 'built-in')) {
      claims =
        (await this.warnOnFailure(records.update('apps', (stored) => resolveClaims(stored ?? [], apps)))) ?? claims;
    }
    this.claims = claims;
    const byKey = new Map(apps.map((installed) => [keyOf(claimOf(installed)), installed]));
    return claims.flatMap((claim): [InstalledApp, string | false][] => {
      const installed = byKey.get(keyOf(claim));
      return installed === undefined ? [] : [[installed, claim.prefix]];
    });
  }

  /** A home that cannot be written must not stop the apps from being served. */
  private warnOnFailure<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((error: unknown) => {
      this.log.warn(`Tool names may change after a restart. ${messageOf(error)}`);
      return undefined;
    });
  }
}

/**
 * Returns the same array if every app already has a claim. A removed app keeps its claim until another app needs the
 * prefix.
 */
function resolveClaims(claims: Claim[], apps: readonly InstalledApp[]): Claim[] {
  const requests = new Map(apps.map(claimOf).map((request) => [keyOf(request), request]));
  let resolved = claims;
  const granted = new Map(claims.map((claim) => [keyOf(claim), claim.wanted]));
  for (const [key, request] of requests) {
    if (granted.get(key) === request.wanted) continue;
    const others = resolved.filter((claim) => keyOf(claim) !== key);
    let claim = request;
    for (
      let attempt = 0;
      request.wanted !== false && others.some((other) => requests.has(keyOf(other)) && clashes(other, claim));
      attempt += 1
    ) {
      claim = { ...request, prefix: suffixedPrefix(request.wanted, `${request.id}${attempt}`) };
    }
    resolved = [...others.filter((other) => !clashes(other, claim)), claim];
  }
  return resolved;
}

function claimOf({ app, organization, settings }: InstalledApp): Claim {
  const wanted =
    settings.prefix === undefined ? prefixFromId(app.id) : settings.prefix && prefixFromSetting(settings.prefix);
  return { id: app.id, organization, wanted, prefix: wanted };
}

function clashes(left: Claim, right: Claim): boolean {
  const seenTogether =
    left.organization === undefined || right.organization === undefined || left.organization === right.organization;
  return left.prefix !== false && left.prefix === right.prefix && seenTogether;
}

function keyOf({ id, organization = '' }: Claim): string {
  return `${organization}:${id}`;
}
