import type { Tool } from '../model/app.js';
import type { Caller, Owner } from '../model/caller.js';
import type { InstalledApp } from '../model/installed-app.js';
import { own } from '../model/json.js';
import type { BindingKinds } from '../model/ports/binding-kind.js';
import type { Change, Facts } from '../model/user-request.js';
import type { Grant, Grants } from './grants.js';
import { Terms } from './terms.js';

const FACT_NAMES: [keyof Facts, string][] = [
  ['origins', 'Address'],
  ['commands', 'Command'],
  ['scopes', 'Scope'],
  ['variables', 'Variable'],
];

/** What the user's earlier answers mean for one tool as it is now. */
interface Standing {
  hasConsent: boolean;
  always: boolean;
  /** The user wrote something for the agent that it has not been given yet. */
  hasNote: boolean;
}

/** Holds apps as they are now against the consent that was given for them. */
export class ConsentBook {
  private readonly terms = new WeakMap<InstalledApp, Terms>();

  constructor(
    private readonly grants: Grants,
    private readonly kinds: BindingKinds,
  ) {}

  termsOf(installed: InstalledApp): Terms {
    const terms = this.terms.get(installed) ?? new Terms(installed, this.kinds);
    this.terms.set(installed, terms);
    return terms;
  }

  /** Reads one client's consent, or else that of all the owner's clients, once for any number of the app's tools. */
  async standings(
    owner: Owner,
    installed: InstalledApp,
    client: string | undefined,
  ): Promise<(tool: Tool) => Standing> {
    const terms = this.termsOf(installed);
    const grants = (await this.grantsFor(owner, installed, client)).filter(
      (grant) => grant.factsDigest === terms.factsDigest,
    );
    if (grants.some((grant) => grant.awaitsListing) && !terms.awaitsListing) {
      await this.grants.pinListing(owner, installed.app.id, terms.factsDigest, terms.allPins());
      return this.standings(owner, installed, client);
    }
    return (tool) => {
      const { digest } = terms.pinOf(tool);
      const pins = grants.map((grant) => own(grant.tools, tool.name)).filter((pin) => pin?.digest === digest);
      const comesWithApp = !terms.declares(tool.name) && grants.some((grant) => grant.wholeApp);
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
    return grants.some((grant) => grant.factsDigest === this.termsOf(installed).factsDigest);
  }

  /** A grant for the app as it is now: for one client's called tool, the whole app, or both. */
  offerFor(installed: InstalledApp, scope: { client?: string; tool?: Tool; wholeApp: boolean }): Grant {
    const { client, tool, wholeApp } = scope;
    const terms = this.termsOf(installed);
    const { profile, factsDigest, awaitsListing } = terms;
    const tools = { ...(wholeApp && terms.allPins()), ...(tool && { [tool.name]: terms.pinOf(tool) }) };
    const grantedAt = new Date().toISOString();
    return { client, facts: profile.facts, factsDigest, wholeApp, awaitsListing, tools, grantedAt };
  }

  /** What differs from the caller's latest consent. */
  async changes(caller: Caller, installed: InstalledApp, tool: Tool): Promise<Change[]> {
    const grants = await this.grantsFor(caller, installed, caller.client);
    const latestFirst = grants.toSorted((left, right) => right.grantedAt.localeCompare(left.grantedAt));
    const [latest] = latestFirst;
    if (latest === undefined) return [];
    const terms = this.termsOf(installed);
    return [...factChanges(latest.facts, terms.profile.facts, caller), ...toolChanges(latestFirst, terms, tool)];
  }

  private async grantsFor(owner: Owner, installed: InstalledApp, client: string | undefined): Promise<Grant[]> {
    const grants = await this.grants.of(owner, installed.app.id);
    return grants.filter((grant) => client === undefined || grant.client === undefined || grant.client === client);
  }
}

function factChanges(before: Facts, after: Facts, { remote }: Caller): Change[] {
  return FACT_NAMES.flatMap(([key, what]): Change[] => {
    const removed = before[key].filter((item) => !after[key].includes(item));
    const added = after[key].filter((item) => !before[key].includes(item));
    if (remote && key === 'commands')
      return removed.length + added.length === 0 ? [] : [{ what: "What it runs on the gateway's host" }];
    if (removed.length === 1 && added.length === 1) return [{ what, before: removed[0], after: added[0] }];
    return [...removed.map((item) => ({ what, before: item })), ...added.map((item) => ({ what, after: item }))];
  });
}

function toolChanges(grants: Grant[], terms: Terms, tool: Tool): Change[] {
  const agreedTo = (name: string): Grant['tools'][string] | undefined =>
    grants.map((grant) => own(grant.tools, name)).find((pin) => pin !== undefined);
  const hadWholeApp = grants.some((grant) => grant.wholeApp && !grant.awaitsListing);
  // An answer for the whole app renews the other tools too, so their changes are shown as well.
  const { [tool.name]: _called, ...others } = terms.allPins();
  return [[tool.name, terms.pinOf(tool)] as const, ...Object.entries(others)].flatMap(([name, now]): Change[] => {
    const agreed = agreedTo(name);
    if (agreed === undefined) return hadWholeApp ? [{ what: `New tool ${name}`, after: now.description }] : [];
    if (agreed.digest === now.digest) return [];
    if (agreed.description === now.description) return [{ what: `The arguments, risk or action of ${name}` }];
    return [{ what: `Description of ${name}`, before: agreed.description, after: now.description }];
  });
}
