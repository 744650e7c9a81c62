import { randomBytes } from 'node:crypto';
import { LIMITS } from '../../../model/limits.js';
import type { AppProfile } from '../../../model/user-request.js';
import type { OperationRunner } from '../../../operations/operation.js';
import { digest } from '../../../system/hash.js';
import { InteractionFlow } from '../flow.js';

/** A page polls far more often than this while it is open. */
const POLL_TIMEOUT_MS = 10_000;

/** A browser tab, and the flow that it shows. */
export class Tab {
  readonly flow: InteractionFlow;
  /** Single-use, since other programs can read it on the browser's command line. It redirects to the secret `url`. */
  readonly launchUrl: string;
  readonly url: string;
  wasOpened = false;
  /** The step that was last shown. */
  shownStep: string | undefined;
  polledAt: number | undefined;
  private readonly expiry: NodeJS.Timeout;

  constructor(
    app: AppProfile,
    operations: OperationRunner,
    baseUrl: string,
    private readonly onEnd: () => void,
  ) {
    this.launchUrl = `${baseUrl}/open/${secret()}`;
    this.url = `${baseUrl}/tab/${secret()}`;
    this.flow = new InteractionFlow(app, operations, `${this.url}/back`);
    this.expiry = setTimeout(() => this.end(), LIMITS.requestLifeMs).unref();
  }

  /** Whether this tab can show another interaction. A tab that is at a provider's site stops polling, but is still open. */
  async isInUse(): Promise<boolean> {
    const { kind } = await this.flow.step();
    const wasClosed = this.polledAt !== undefined && Date.now() - this.polledAt > POLL_TIMEOUT_MS;
    return kind === 'waiting' || (kind !== 'end' && !wasClosed);
  }

  keepAlive(): void {
    this.expiry.refresh();
  }

  end(): void {
    clearTimeout(this.expiry);
    this.flow.close();
    this.onEnd();
  }
}

/** The live tabs, found by the secrets in their addresses. */
export class Tabs {
  /** Keyed by digest, so that the timing of a lookup reveals nothing about a secret. */
  private readonly byUrl = new Map<string, Tab>();

  constructor(
    private readonly operations: OperationRunner,
    /** Where the pages are served, without a final slash. */
    readonly baseUrl: string,
  ) {}

  create(app: AppProfile): Tab {
    const tab: Tab = new Tab(app, this.operations, this.baseUrl, () => {
      for (const url of [tab.launchUrl, tab.url]) this.byUrl.delete(digest(url));
    });
    for (const url of [tab.launchUrl, tab.url]) this.byUrl.set(digest(url), tab);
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
