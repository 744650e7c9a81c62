import type { SecureContext } from 'node:tls';
import type { Dispatcher } from 'undici';
import Agent from 'undici/lib/dispatcher/agent.js';
import ProxyAgent from 'undici/lib/dispatcher/proxy-agent.js';
import { isPrivateHost, lookUpPublic, privateAddressError, resolvesToPrivate } from './addresses.js';
import { trustAlso } from './authorities.js';
import type { HttpClientOptions } from './client.js';
import { proxyFor } from './proxy.js';

/** The caller's signal is the only clock. */
const NO_TIMEOUTS = { headersTimeout: 0, bodyTimeout: 0 };
const MAX_REMEMBERED_ORIGINS = 1000;

/** Chooses the pool of connections for a URL. Guarded and unguarded requests never share a socket. */
export class Routes {
  private readonly pools = new Map<string, Dispatcher>();
  private readonly proxies = new Map<string, URL | undefined>();
  private trusted: { caFile: string; context: SecureContext } | undefined;

  constructor(private readonly options: HttpClientOptions) {}

  /** A promise only when a name must be resolved first, which spares the usual request a turn of the event loop. */
  to(url: URL, allowPrivate: boolean): Dispatcher | Promise<Dispatcher> {
    if (!allowPrivate && isPrivateHost(url.hostname)) throw privateAddressError(url.hostname);
    const proxy = this.proxyFor(url);
    const caFile = url.protocol === 'https:' || proxy?.protocol === 'https:' ? this.options.caFile() : undefined;
    const key = `${proxy?.href ?? allowPrivate} ${caFile ?? ''}`;
    const pool = this.pools.get(key) ?? this.open(key, proxy, allowPrivate, caFile !== undefined);
    if (allowPrivate || proxy === undefined) return pool;
    return resolvesToPrivate(url.hostname).then((isPrivate) => {
      if (isPrivate) throw privateAddressError(url.hostname);
      return pool;
    });
  }

  proxyFor(url: URL): URL | undefined {
    const { origin } = url;
    if (!this.proxies.has(origin)) {
      if (this.proxies.size >= MAX_REMEMBERED_ORIGINS) this.proxies.clear();
      this.proxies.set(origin, proxyFor(url, this.options.env));
    }
    return this.proxies.get(origin);
  }

  /** Undefined when only Node's own authorities are trusted. */
  secureContext(): SecureContext | undefined {
    const caFile = this.options.caFile();
    if (caFile === undefined) return undefined;
    if (this.trusted?.caFile !== caFile) this.trusted = { caFile, context: trustAlso(caFile, this.options.env) };
    return this.trusted.context;
  }

  async close(): Promise<void> {
    const pools = [...this.pools.values()];
    this.pools.clear();
    await Promise.all(pools.map((pool) => pool.destroy()));
  }

  private open(key: string, proxy: URL | undefined, allowPrivate: boolean, hasCaFile: boolean): Dispatcher {
    const tls = hasCaFile ? { secureContext: this.secureContext() } : undefined;
    const pool =
      proxy === undefined
        ? new Agent({ ...NO_TIMEOUTS, connect: { ...tls, ...(allowPrivate ? {} : { lookup: lookUpPublic }) } })
        : new ProxyAgent({ ...NO_TIMEOUTS, uri: proxy.href, proxyTunnel: false, proxyTls: tls, requestTls: tls });
    this.pools.set(key, pool);
    return pool;
  }
}
