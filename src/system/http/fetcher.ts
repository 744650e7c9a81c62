import type { ConnectionPools } from './connection-pools.js';
import { networkError } from './network-error.js';
import { type Hop, nextHop } from './redirects.js';

/**
 * Node's `fetch` over our connection pools. Redirects are followed here, because `fetch` would forward API key headers
 * to other origins.
 */
export function createFetcher(pools: ConnectionPools, allowPrivate: boolean): typeof fetch {
  return async (input, init) => {
    const request = new Request(input, init);
    const signal = init?.signal ?? request.signal;
    let hop: Hop<ArrayBuffer> = {
      url: new URL(request.url),
      method: request.method,
      headers: Object.fromEntries(request.headers),
      body: request.body === null ? undefined : await request.arrayBuffer(),
      redirects: 0,
    };
    try {
      for (;;) {
        const { url, method, headers, body } = hop;
        // Node's bundled undici and ours declare different versions of the same interface.
        const dispatcher = (await pools.dispatcherFor(
          url,
          allowPrivate ? 'any' : 'public',
        )) as unknown as RequestInit['dispatcher'];
        const redirect = request.redirect === 'error' ? 'error' : 'manual';
        const response = await fetch(url, { method, headers, body, signal, redirect, dispatcher });
        const location = request.redirect === 'follow' ? response.headers.get('location') : undefined;
        const next = nextHop(hop, response.status, location);
        if (next === undefined) return response;
        await response.body?.cancel();
        hop = next;
      }
    } catch (error) {
      if (signal.aborted) throw error;
      throw networkError(error instanceof TypeError ? (error.cause ?? error) : error, hop.url);
    }
  };
}
