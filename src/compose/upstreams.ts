import type { McpExecutor } from '../executors/mcp/executor.js';
import type { McpBinding } from '../model/bindings/mcp.js';
import { LOCAL_OWNER } from '../model/caller.js';
import type { InstalledApp, Source } from '../model/installed-app.js';
import type { Credentials } from '../model/ports/credentials.js';
import type { Executor, ExecutorServices } from '../model/ports/executor.js';
import { ListingCache } from '../sources/upstreams/listing-cache.js';
import { Listings } from '../sources/upstreams/listings.js';
import { UpstreamSource } from '../sources/upstreams/upstream-source.js';
import { type Lazy, lazy } from '../system/lazy.js';

export interface UpstreamParts {
  services: ExecutorServices;
  credentials: Credentials;
  hasConsent(installed: InstalledApp): Promise<boolean>;
}

export interface Upstreams {
  loadExecutor(): Promise<Executor<McpBinding>>;
  /** Takes the source whose apps already carry the user's settings. Closing the result stops the servers. */
  decorate(source: Source): Source;
  /** Starts the app's servers and caches their listings. Rejects with why one could not be listed. */
  fill(installed: InstalledApp): Promise<void>;
}

/** Joins the MCP executor and the source of listings, which share their connections. */
export function composeUpstreams({ services, credentials, hasConsent }: UpstreamParts): Upstreams {
  const { home, env, log } = services;
  const executor: Lazy<McpExecutor> = lazy(async () => {
    const { McpExecutor } = await import('../executors/mcp/executor.js');
    return new McpExecutor(services, (...listed) => listings.accept(...listed));
  });
  const listings = new Listings(new ListingCache(home, log), async (installed, server, signal) => {
    const authorization = await credentials.authorize({ installed, server, owner: LOCAL_OWNER }, signal);
    await (await executor.get()).list(server, { installed, authorization, signal, caller: LOCAL_OWNER });
  });
  const release = async (appId: string): Promise<void> => (await executor.ifCreated())?.release(appId);
  const stop = async (): Promise<void> => (await executor.ifCreated())?.close();

  return {
    loadExecutor: executor.get,
    decorate: (source) => new UpstreamSource(source, { listings, hasConsent, release, stop, env, log }),
    async fill(installed: InstalledApp): Promise<void> {
      await Promise.all((installed.app.upstreams ?? []).map((upstream) => listings.fetch(installed, upstream)));
    },
  };
}
