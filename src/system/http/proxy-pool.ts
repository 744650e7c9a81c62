import { type Dispatcher, Pool, ProxyAgent } from 'undici';
import { basicLoginOf, loginOf } from './login.js';

/** In a file of its own, since a tunnel needs the whole of undici and only a proxy needs a tunnel. */
export function createProxyPool(proxy: URL, tls: object, options: Pool.Options): Dispatcher {
  return new ProxyAgent({
    uri: `${proxy.protocol}//${proxy.host}`,
    // Left to read the URL, undici drops a user who has no password, and sends SOCKS a login still percent-encoded.
    token: basicLoginOf(proxy),
    ...loginOf(proxy),
    // Many proxies tunnel only to port 443, so plain HTTP is handed over as it is.
    proxyTunnel: false,
    // Given any at all, undici would greet a SOCKS proxy in TLS.
    proxyTls: proxy.protocol === 'https:' ? tls : undefined,
    requestTls: tls,
    // The agent's own options reach only the pools of tunnels.
    factory: (origin, own) => new Pool(origin, { ...own, ...options }),
  });
}
