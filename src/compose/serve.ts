import type { HttpOptions, HttpServing, Runtime, Serving } from '../operations/runtime.js';

export async function serveStdio(runtime: Runtime): Promise<Serving> {
  return (await import('../surfaces/mcp/stdio.js')).serveStdio(runtime);
}

export async function serveHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing> {
  return (await import('./http.js')).composeHttp(runtime, options);
}
