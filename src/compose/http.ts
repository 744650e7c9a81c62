import { consoleSurface } from '../console/surface.js';
import { createIssuer } from '../identity/issuer/index.js';
import type { HttpOptions, HttpServing, Runtime } from '../operations/runtime.js';
import { serveHttp } from '../surfaces/http/server.js';
import { mcpSurface } from '../surfaces/mcp/http/surface.js';
import { pagesSurface } from '../surfaces/pages/remote/surface.js';
import { composeRest } from './rest.js';

/** The HTTP server with every surface that it carries. */
export function composeHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing> {
  runtime.catalog.watch();
  const issuer = createIssuer(runtime);
  const surfaces = [
    mcpSurface(runtime),
    composeRest(runtime),
    pagesSurface(runtime, issuer),
    consoleSurface(options.consoleLogin),
  ];
  const { config, env, log, store, gateway, credentials } = runtime;
  const services = { config, env, log, store, gateway, masterKeyStatus: () => credentials.keyStatus() };
  return serveHttp(services, { surfaces, issuer }, options);
}
