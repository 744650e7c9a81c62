import { randomUUID } from 'node:crypto';
import type { Caller, Owner } from '../model/caller.js';
import { own } from '../model/json.js';
import type { RecordKind, Store } from '../model/ports/store.js';
import type { AppAccess, Consent } from '../model/user-request.js';
import type { Pin } from './fingerprint.js';

/** One client's consent for one app. */
export interface Grant {
  /** Absent for all of the user's clients. */
  client?: string;
  facts: AppAccess;
  factsDigest: string;
  wholeApp: boolean;
  /** With `wholeApp`: the `Pin.descriptor` of the latest version that the user agreed to as a whole. */
  descriptor?: string;
  /** Consent was given before the app's MCP servers listed their tools, so it covers their first listing. */
  awaitsListing?: boolean;
  /**
   * A `note` from the user is delivered with the tool's next call. It is kept here because every call reads the grant.
   */
  tools: Record<string, Pin & { always?: boolean; note?: string }>;
  grantedAt: string;
}

const GRANTS: RecordKind<{ grants: Grant[] }> = { name: 'consent', version: 1 };
/**
 * A random revision id, replaced whenever an app's grants change. Every call must notice a revocation immediately, and
 * reading this small record is cheaper than reading the grants of an app with many tools.
 */
const REVISIONS: RecordKind<{ stamp: string }> = { name: 'consent-stamps', version: 1 };
const MAX_CACHED = 1000;

/** Stores consent. */
export class Grants {
  private readonly cache = new Map<string, Grant[]>();

  constructor(private readonly store: Store) {}

  async of(owner: Owner, appId: string): Promise<Grant[]> {
    const revision = (await this.store.records(REVISIONS, owner).get(appId))?.stamp;
    if (revision === undefined) return [];
    const cached = this.cache.get(revision);
    if (cached !== undefined) return cached;
    const grants = (await this.store.records(GRANTS, owner).get(appId))?.grants ?? [];
    if (this.cache.size >= MAX_CACHED) this.cache.clear();
    this.cache.set(revision, grants);
    return grants;
  }

  /** Adds to the client's earlier grant while the facts are the same, and replaces it otherwise. */
  add(owner: Owner, appId: string, grant: Grant): Promise<void> {
    return this.change(owner, appId, (grants) => {
      const earlier = grants.find(({ client }) => client === grant.client);
      const next = earlier?.factsDigest === grant.factsDigest ? merge(earlier, grant) : grant;
      return [...grants.filter((other) => other !== earlier), next];
    });
  }

  /** Removes and returns the tool's note, so that only one call delivers it. */
  async takeNote(caller: Caller, appId: string, toolName: string): Promise<string | undefined> {
    let taken: string | undefined;
    await this.change(caller, appId, (grants) =>
      grants.map((grant) => {
        const pin = own(grant.tools, toolName);
        if (grant.client !== caller.client || pin?.note === undefined) return grant;
        taken = pin.note;
        return { ...grant, tools: { ...grant.tools, [toolName]: { ...pin, note: undefined } } };
      }),
    );
    return taken;
  }

  async revoke(owner: Owner, appId: string): Promise<boolean> {
    const hadGrants = await this.store.records(GRANTS, owner).delete(appId);
    await this.store.records(REVISIONS, owner).delete(appId);
    return hadGrants;
  }

  async list(owner: Owner): Promise<Consent[]> {
    const records = await this.store.records(GRANTS, owner).list();
    return records.flatMap(({ id, value }) =>
      value.grants.map(({ client, wholeApp, tools, grantedAt }): Consent => {
        const names = Object.keys(tools);
        const always = names.filter((name) => tools[name]?.always);
        return { app: id, client, tools: wholeApp ? 'all' : names, always, grantedAt };
      }),
    );
  }

  async change(owner: Owner, appId: string, change: (grants: Grant[]) => Grant[]): Promise<void> {
    await this.store.records(GRANTS, owner).update(appId, (current) => ({ grants: change(current?.grants ?? []) }));
    await this.store.records(REVISIONS, owner).put(appId, { stamp: randomUUID() });
  }
}

function merge(earlier: Grant, later: Grant): Grant {
  const renewed = Object.entries(later.tools).filter(
    ([name, pin]) => pin.always || pin.note || own(earlier.tools, name)?.digest !== pin.digest,
  );
  return {
    ...later,
    wholeApp: earlier.wholeApp || later.wholeApp,
    descriptor: later.wholeApp ? later.descriptor : earlier.descriptor,
    awaitsListing: later.wholeApp ? later.awaitsListing : earlier.awaitsListing,
    tools: { ...earlier.tools, ...Object.fromEntries(renewed) },
  };
}
