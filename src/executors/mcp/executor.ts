import type { McpBinding, McpListing, McpServer } from '../../model/bindings/mcp.js';
import type { Owner } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import type { InstalledApp } from '../../model/installed-app.js';
import type { Authorization } from '../../model/ports/credentials.js';
import type { Executor, ExecutorServices, Invocation } from '../../model/ports/executor.js';
import type { Reply } from '../../model/result.js';
import { redact } from '../../system/text/redact.js';
import { perform } from './actions.js';
import { endpointOf } from './endpoint.js';
import { explain, HttpRefusal } from './errors.js';
import { redactListing } from './listing.js';
import { KeptServer } from './managed-server.js';

/** Who contacts a server, and with what. */
export type Contact = Pick<Invocation, 'installed' | 'authorization' | 'signal'> & { caller: Owner };

type ListingListener = (installed: InstalledApp, server: McpServer, owner: Owner, listing: McpListing) => Promise<void>;

/** Relays to other MCP servers. No two owners, and no two sets of credentials, ever share a connection. */
export class McpExecutor implements Executor<McpBinding> {
  private readonly kept = new Map<string, KeptServer>();
  private isClosed = false;

  constructor(
    private readonly services: ExecutorServices,
    private readonly listed: ListingListener,
  ) {}

  execute(binding: McpBinding, call: Invocation): Promise<Reply> {
    return this.contact(binding.server, call, (kept) => perform(kept, binding, call), binding.action === 'read');
  }

  /** The listing goes to the listener, as later ones will. */
  async list(server: McpServer, contact: Contact): Promise<void> {
    await this.contact(server, contact, (kept) => kept.list(contact.signal), false);
  }

  async release(appId: string): Promise<void> {
    const servers = [...this.kept.values()].filter(({ endpoint }) => endpoint.appId === appId);
    await Promise.all(servers.map((kept) => kept.stop()));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.kept.values()].map((kept) => kept.stop()));
  }

  private async contact<T>(
    server: McpServer,
    contact: Contact,
    work: (kept: KeptServer) => Promise<T>,
    isAboutResource: boolean,
  ): Promise<T> {
    let { authorization } = contact;
    for (let isRetry = false; ; isRetry = true) {
      try {
        return await work(this.keep(server, contact, authorization));
      } catch (error) {
        if (contact.signal.aborted) throw contact.signal.reason;
        const renewed =
          error instanceof HttpRefusal && error.wantsOtherCredentials && !isRetry
            ? await authorization.renew?.({ wwwAuthenticate: error.headers.get('www-authenticate') ?? undefined })
            : undefined;
        if (renewed === undefined)
          throw withoutSecrets(explain(error, contact.installed.app.id, isAboutResource), authorization);
        authorization = renewed;
      }
    }
  }

  private keep(server: McpServer, { installed, caller }: Contact, authorization: Authorization): KeptServer {
    const endpoint = endpointOf(server, installed, authorization);
    const key = JSON.stringify([caller.organization, caller.user, endpoint]);
    const known = this.kept.get(key);
    if (known !== undefined) return known;
    if (this.isClosed) throw new BridgeError('CANCELLED', 'aai-bridge is stopping.');
    const kept = new KeptServer(endpoint, this.services, {
      listed: (listing) => this.listed(installed, server, caller, redactListing(listing, authorization.secrets)),
      failed: (error) => this.services.log.debug(withoutSecrets(explain(error, endpoint.appId), authorization).message),
      stopped: () => this.kept.delete(key),
    });
    this.kept.set(key, kept);
    return kept;
  }
}

/** A failed listing is cached and logged, and passes no call path that would hide them. */
function withoutSecrets(
  { code, message, retryable, retryAfterMs }: BridgeError,
  { secrets }: Authorization,
): BridgeError {
  return new BridgeError(code, redact(message, secrets), { retryable, retryAfterMs });
}
