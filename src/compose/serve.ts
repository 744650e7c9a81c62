import type { Serving } from '../model/ports/serving.js';
import type { HttpOptions, HttpServing } from '../surfaces/http/serving.js';
import type { Runtime } from './runtime.js';

export async function serveStdio({ gateway, catalog, store, log }: Runtime): Promise<Serving> {
  return (await import('../surfaces/mcp/stdio.js')).serveStdio({ gateway, catalog, store, log });
}

export async function serveHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing> {
  return (await import('./http.js')).composeHttp(runtime, options);
}
