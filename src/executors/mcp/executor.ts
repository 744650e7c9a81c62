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
import { explain, HttpStatusError } from './errors.js';
import { redactListing } from './listing.js';
import { ManagedServer } from './managed-server.js';

/** Who is calling a server, and with which credentials. */
type ServerAccess = Pick<Invocation, 'installed' | 'authorization' | 'signal'> & { caller: Owner };

type ListingListener = (installed: InstalledApp, server: McpServer, owner: Owner, listing: McpListing) => Promise<void>;

/** Relays to other MCP servers. No two owners, and no two sets of credentials, ever share a connection. */
export class McpExecutor implements Executor<McpBinding> {
  private readonly servers = new Map<string, ManagedServer>();
  private isClosed = false;

  constructor(
    private readonly services: ExecutorServices,
    private readonly listed: ListingListener,
  ) {}

  execute(binding: McpBinding, call: Invocation): Promise<Reply> {
    return this.withServer(
      binding.server,
      call,
      (managed) => perform(managed, binding, call),
      binding.action === 'read',
    );
  }

  /** Fetches the server's listing and passes it to the listener, which also receives later updates. */
  async list(server: McpServer, access: ServerAccess): Promise<void> {
    await this.withServer(server, access, (managed) => managed.list(access.signal), false);
  }

  async release(appId: string): Promise<void> {
    const servers = [...this.servers.values()].filter(({ endpoint }) => endpoint.appId === appId);
    await Promise.all(servers.map((managed) => managed.stop()));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.servers.values()].map((managed) => managed.stop()));
  }

  private async withServer<T>(
    server: McpServer,
    access: ServerAccess,
    work: (managed: ManagedServer) => Promise<T>,
    isAboutResource: boolean,
  ): Promise<T> {
    let { authorization } = access;
    for (let isRetry = false; ; isRetry = true) {
      try {
        return await work(this.managedServerFor(server, access, authorization));
      } catch (error) {
        if (access.signal.aborted) throw access.signal.reason;
        const renewed =
          error instanceof HttpStatusError && error.needsNewCredentials && !isRetry
            ? await authorization.renew?.({ wwwAuthenticate: error.headers.get('www-authenticate') ?? undefined })
            : undefined;
        if (renewed === undefined)
          throw withoutSecrets(explain(error, access.installed.app.id, isAboutResource), authorization);
        authorization = renewed;
      }
    }
  }

  private managedServerFor(
    server: McpServer,
    { installed, caller }: ServerAccess,
    authorization: Authorization,
  ): ManagedServer {
    const endpoint = endpointOf(server, installed, authorization);
    const key = JSON.stringify([caller.organization, caller.user, endpoint]);
    const known = this.servers.get(key);
    if (known !== undefined) return known;
    if (this.isClosed) throw new BridgeError('CANCELLED', 'aai-bridge is stopping.');
    const managed = new ManagedServer(endpoint, this.services, {
      listed: (listing) => this.listed(installed, server, caller, redactListing(listing, authorization.secrets)),
      failed: (error) => this.services.log.debug(withoutSecrets(explain(error, endpoint.appId), authorization).message),
      stopped: () => this.servers.delete(key),
    });
    this.servers.set(key, managed);
    return managed;
  }
}

/** Redacts here because a listing error is cached and logged without going through the call path's redaction. */
function withoutSecrets(
  { code, message, retryable, retryAfterMs }: BridgeError,
  { secrets }: Authorization,
): BridgeError {
  return new BridgeError(code, redact(message, secrets), { retryable, retryAfterMs });
}
