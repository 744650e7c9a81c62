import { randomBytes } from 'node:crypto';
import { LIMITS } from '../../../model/limits.js';
import type { AppProfile } from '../../../model/user-request.js';
import type { PolicyService } from '../../../policy/index.js';
import { digest } from '../../../system/hash.js';
import { Visit } from '../flow.js';

/** A page polls far more often than this while it is open. */
const SILENCE_MS = 10_000;

/** A visit and the browser tab that shows it. */
export class Tab {
  readonly visit: Visit;
  /** Works once, since it is seen on a command line. It leads to `address`, which only the browser learns. */
  readonly link: string;
  readonly address: string;
  wasOpened = false;
  /** The step that was last shown. */
  shownStep: string | undefined;
  polledAt: number | undefined;
  private readonly expiry: NodeJS.Timeout;

  constructor(
    app: AppProfile,
    policy: PolicyService,
    baseUrl: string,
    private readonly onEnd: () => void,
  ) {
    this.link = `${baseUrl}/open/${secret()}`;
    this.address = `${baseUrl}/tab/${secret()}`;
    this.visit = new Visit(app, policy, `${this.address}/back`);
    this.expiry = setTimeout(() => this.end(), LIMITS.requestLifeMs).unref();
  }

  /** Whether something more can be shown here, with no new tab. One that is away at a provider still counts. */
  async isInUse(): Promise<boolean> {
    const { kind } = await this.visit.step();
    const wasClosed = this.polledAt !== undefined && Date.now() - this.polledAt > SILENCE_MS;
    return kind === 'waiting' || (kind !== 'end' && !wasClosed);
  }

  keepAlive(): void {
    this.expiry.refresh();
  }

  end(): void {
    clearTimeout(this.expiry);
    this.visit.close();
    this.onEnd();
  }
}

/** The live tabs, found by the secrets in their addresses. */
export class Tabs {
  /** By digest, so that the time a look-up takes says nothing of a secret. */
  private readonly byUrl = new Map<string, Tab>();

  constructor(
    private readonly policy: PolicyService,
    /** Where the pages are served, without a final slash. */
    readonly baseUrl: string,
  ) {}

  create(app: AppProfile): Tab {
    const tab: Tab = new Tab(app, this.policy, this.baseUrl, () => {
      for (const url of [tab.link, tab.address]) this.byUrl.delete(digest(url));
    });
    for (const url of [tab.link, tab.address]) this.byUrl.set(digest(url), tab);
    return tab;
  }

  redeem(ticket: string): Tab | undefined {
    const key = digest(`${this.baseUrl}/open/${ticket}`);
    const tab = this.byUrl.get(key);
    this.byUrl.delete(key);
    if (tab !== undefined) tab.wasOpened = true;
    return tab;
  }

  find(tabSecret: string): Tab | undefined {
    return this.byUrl.get(digest(`${this.baseUrl}/tab/${tabSecret}`));
  }

  all(): Tab[] {
    return [...new Set(this.byUrl.values())];
  }
}

function secret(): string {
  return randomBytes(24).toString('base64url');
}
