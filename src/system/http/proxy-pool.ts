import { type Dispatcher, Pool, ProxyAgent } from 'undici';
import { basicAuthOf, userinfoOf } from './userinfo.js';

/** Loaded lazily: `ProxyAgent` pulls in the whole of undici, which direct connections do not need. */
export function createProxyPool(proxy: URL, tls: object, options: Pool.Options): Dispatcher {
  return new ProxyAgent({
    uri: `${proxy.protocol}//${proxy.host}`,
    // If undici reads these from the URL, it drops a username without a password, and sends SOCKS credentials still
    // percent-encoded.
    token: basicAuthOf(proxy),
    ...userinfoOf(proxy),
    // Many proxies allow CONNECT only to port 443, so plain HTTP is forwarded without a tunnel.
    proxyTunnel: false,
    // Any value here makes undici use TLS towards the proxy, even a SOCKS one.
    proxyTls: proxy.protocol === 'https:' ? tls : undefined,
    requestTls: tls,
    // Options passed to the agent itself apply only to tunnelled connections.
    factory: (origin, own) => new Pool(origin, { ...own, ...options }),
  });
}
