import { consoleRoute } from '../console/route.js';
import { createIssuer } from '../identity/issuer/index.js';
import type { HttpOptions, HttpServing, Runtime } from '../operations/runtime.js';
import { serveHttp } from '../surfaces/http/server.js';
import { mcpRoute } from '../surfaces/mcp/http-route.js';
import { consentRoute } from '../surfaces/pages/remote/route.js';
import { composeRest } from './rest.js';

/** The HTTP server with every surface that it carries. */
export function composeHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing> {
  runtime.catalog.watch();
  const issuer = createIssuer(runtime);
  const routes = [
    mcpRoute(runtime),
    composeRest(runtime),
    consentRoute(runtime, issuer),
    consoleRoute(options.consoleLogin),
  ];
  return serveHttp(runtime, { routes, issuer }, options);
}
