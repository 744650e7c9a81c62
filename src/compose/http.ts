import { consoleSurface } from '../console/surface.js';
import { BrowserSessions } from '../identity/browser-sessions.js';
import { createIssuer } from '../identity/issuer/index.js';
import type { BridgeError } from '../model/errors.js';
import { errorShownTo } from '../operations/shown-error.js';
import { serveHttp } from '../surfaces/http/server.js';
import type { HttpOptions, HttpServing, Runtime } from '../surfaces/http/serving.js';
import { mcpSurface } from '../surfaces/mcp/http/surface.js';
import { pagesSurface } from '../surfaces/pages/remote/surface.js';
import { composeRest } from './rest.js';

/** The HTTP server with every surface that it carries. */
export function composeHttp(runtime: Runtime, options: HttpOptions): Promise<HttpServing> {
  runtime.catalog.watch();
  const { config, env, log, store, gateway, credentials, operations } = runtime;
  const issuer = createIssuer(runtime);
  const redactError = (thrown: unknown): BridgeError => errorShownTo({ remote: true }, thrown, runtime);
  const surfaces = [
    mcpSurface(runtime),
    composeRest(runtime),
    pagesSurface({ config, operations, issuer, sessions: new BrowserSessions(store), redactError }),
    consoleSurface(options.consoleLogin),
  ];
  const services = { config, env, log, store, gateway, masterKeyStatus: () => credentials.keyStatus() };
  return serveHttp(services, { surfaces, issuer }, options);
}
