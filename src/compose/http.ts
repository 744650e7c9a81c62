import { createIssuer } from '../admin/issuer/index.js';
import type { HttpOptions, HttpServing, Runtime } from '../surfaces/common/runtime.js';
import { consoleRoute } from '../surfaces/console/route.js';
import { serveHttp } from '../surfaces/http/server.js';
import { mcpRoute } from '../surfaces/mcp/http-route.js';
import { consentRoute } from '../surfaces/pages/remote/route.js';

/** The HTTP server with every surface that it carries. */
export function composeHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing> {
  runtime.catalog.watch();
  const issuer = createIssuer(runtime);
  return serveHttp(
    runtime,
    { routes: [mcpRoute(runtime), consentRoute(runtime, issuer), consoleRoute(options.handover)], issuer },
    options,
  );
}
