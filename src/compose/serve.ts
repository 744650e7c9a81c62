import type { HttpOptions, HttpServing, Runtime, Serving } from '../surfaces/http/serving.js';

export async function serveStdio({ gateway, catalog, store, log }: Runtime): Promise<Serving> {
  return (await import('../surfaces/mcp/stdio.js')).serveStdio({ gateway, catalog, store, log });
}

export async function serveHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing> {
  return (await import('./http.js')).composeHttp(runtime, options);
}
