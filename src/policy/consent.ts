import type { Tool } from '../model/app.js';
import type { Caller, Owner } from '../model/caller.js';
import { messageOf } from '../model/errors.js';
import type { InstalledApp } from '../model/installed-app.js';
import { own } from '../model/json.js';
import type { BindingKinds } from '../model/ports/binding-kind.js';
import type { Logger } from '../model/ports/logger.js';
import type { AppAccess, Change } from '../model/user-request.js';
import { carryOver, isOutdated } from './carry-over.js';
import { ConsentFingerprint } from './fingerprint.js';
import type { Grant, Grants } from './grants.js';

const FACT_NAMES: [keyof AppAccess, string][] = [
  ['origins', 'Address'],
  ['commands', 'Command'],
  ['scopes', 'Scope'],
  ['variables', 'Variable'],
];

/** What the stored grants say about the current version of one tool. */
interface ConsentStatus {
  hasConsent: boolean;
  always: boolean;
  /** The user wrote something for the agent that it has not been given yet. */
  hasNote: boolean;
}

/** Checks the current version of an app against the consent that is stored for it. */
export class ConsentChecker {
  private readonly fingerprints = new WeakMap<InstalledApp, ConsentFingerprint>();

  constructor(
    private readonly grants: Grants,
    private readonly services: { kinds: BindingKinds; log: Logger },
  ) {}

  fingerprintOf(installed: InstalledApp): ConsentFingerprint {
    const fingerprint = this.fingerprints.get(installed) ?? new ConsentFingerprint(installed, this.services.kinds);
    this.fingerprints.set(installed, fingerprint);
    return fingerprint;
  }

  /**
   * Loads the consent of one client, or of all clients if none is given. The result gives the status of any of `tools`.
   */
  async statuses(
    owner: Owner,
    installed: InstalledApp,
    client: string | undefined,
    tools: Tool[],
  ): Promise<(tool: Tool) => ConsentStatus> {
    const fingerprint = this.fingerprintOf(installed);
    let grants = await this.grantsFor(owner, installed, client);
    if (grants.some((grant) => tools.some((tool) => isOutdated(grant, tool, fingerprint))))
      grants = await this.update(owner, installed.app.id, grants, await carryOver(grants, tools, fingerprint));
    grants = grants.filter((grant) => grant.factsDigest === fingerprint.factsDigest);
    return (tool) => {
      const { digest } = fingerprint.pinOf(tool);
      const pins = grants.map((grant) => own(grant.tools, tool.name)).filter((pin) => pin?.digest === digest);
      const comesWithApp = !fingerprint.declares(tool.name) && grants.some((grant) => grant.wholeApp);
      return {
        hasConsent: pins.length > 0 || comesWithApp,
        always: pins.some((pin) => pin?.always),
        hasNote: pins.some((pin) => pin?.note),
      };
    };
  }

  /** Whether any of the owner's clients has consent for what the app can touch now. */
  async coversFacts(owner: Owner, installed: InstalledApp): Promise<boolean> {
    const grants = await this.grants.of(owner, installed.app.id);
    return grants.some((grant) => grant.factsDigest === this.fingerprintOf(installed).factsDigest);
  }

  /** Builds the grant that the user is asked for: to the called tool, to the whole app, or both. */
  offerFor(installed: InstalledApp, scope: { client?: string; tool?: Tool; wholeApp: boolean }): Grant {
    const { client, tool, wholeApp } = scope;
    const fingerprint = this.fingerprintOf(installed);
    const { profile, factsDigest, awaitsListing } = fingerprint;
    const descriptor = wholeApp ? fingerprint.descriptor : undefined;
    const tools = { ...(wholeApp && fingerprint.allPins()), ...(tool && { [tool.name]: fingerprint.pinOf(tool) }) };
    const grantedAt = new Date().toISOString();
    return { client, facts: profile.facts, factsDigest, wholeApp, descriptor, awaitsListing, tools, grantedAt };
  }

  /** What differs from the caller's latest consent. */
  async changes(caller: Caller, installed: InstalledApp, tool: Tool): Promise<Change[]> {
    const grants = await this.grantsFor(caller, installed, caller.client);
    const latestFirst = grants.toSorted((left, right) => right.grantedAt.localeCompare(left.grantedAt));
    const [latest] = latestFirst;
    if (latest === undefined) return [];
    const fingerprint = this.fingerprintOf(installed);
    return [
      ...factChanges(latest.facts, fingerprint.profile.facts, caller),
      ...toolChanges(latestFirst, fingerprint, tool),
    ];
  }

  /** Consent still applies if the update cannot be stored, for example in a read-only home. */
  private async update(owner: Owner, appId: string, grants: Grant[], carry: (grant: Grant) => Grant): Promise<Grant[]> {
    const updated = grants.map(carry);
    if (updated.some((grant, index) => grant !== grants[index])) {
      await this.grants
        .change(owner, appId, (stored) => stored.map(carry))
        .catch((error: unknown) => this.services.log.debug(`Consent to ${appId} was not updated: ${messageOf(error)}`));
    }
    return updated;
  }

  private async grantsFor(owner: Owner, installed: InstalledApp, client: string | undefined): Promise<Grant[]> {
    const grants = await this.grants.of(owner, installed.app.id);
    return grants.filter((grant) => client === undefined || grant.client === undefined || grant.client === client);
  }
}

function factChanges(before: AppAccess, after: AppAccess, { remote }: Caller): Change[] {
  return FACT_NAMES.flatMap(([key, what]): Change[] => {
    const removed = before[key].filter((item) => !after[key].includes(item));
    const added = after[key].filter((item) => !before[key].includes(item));
    if (remote && key === 'commands')
      return removed.length + added.length === 0 ? [] : [{ what: "What it runs on the gateway's host" }];
    if (removed.length === 1 && added.length === 1) return [{ what, before: removed[0], after: added[0] }];
    return [...removed.map((item) => ({ what, before: item })), ...added.map((item) => ({ what, after: item }))];
  });
}

function toolChanges(grants: Grant[], fingerprint: ConsentFingerprint, tool: Tool): Change[] {
  const agreedTo = (name: string): Grant['tools'][string] | undefined =>
    grants.map((grant) => own(grant.tools, name)).find((pin) => pin !== undefined);
  const hadWholeApp = grants.some((grant) => grant.wholeApp && !grant.awaitsListing);
  // An answer for the whole app renews the other tools too, so their changes are shown as well.
  const { [tool.name]: _called, ...others } = fingerprint.allPins();
  return [[tool.name, fingerprint.pinOf(tool)] as const, ...Object.entries(others)].flatMap(([name, now]): Change[] => {
    const agreed = agreedTo(name);
    if (agreed === undefined) return hadWholeApp ? [{ what: `New tool ${name}`, after: now.description }] : [];
    if (agreed.digest === now.digest) return [];
    if (agreed.description === now.description) return [{ what: `The arguments, risk or action of ${name}` }];
    return [{ what: `Description of ${name}`, before: agreed.description, after: now.description }];
  });
}
