import { type Dispatcher, ProxyAgent } from 'undici';

/** In a file of its own, since a tunnel needs the whole of undici and only a proxy needs a tunnel. */
export function createProxyPool(proxy: URL, tls: object, options: Partial<ProxyAgent.Options>): Dispatcher {
  // Many proxies tunnel only to port 443, so plain HTTP is handed over as it is.
  return new ProxyAgent({ ...options, uri: proxy.href, proxyTunnel: false, proxyTls: tls, requestTls: tls });
}
