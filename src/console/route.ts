import type { ConsoleLogin } from '../identity/console-login.js';
import type { Route } from '../surfaces/http/route.js';

const PATHS = ['/', '/console/board', '/console/session'];

/** The console's page, which holds no data: all that it shows comes from the REST API. */
export function consoleRoute(consoleLogin?: ConsoleLogin): Route {
  return {
    matches: (path) => PATHS.includes(path),
    handle: async (request) => (await import('./responses.js')).respond(request, consoleLogin),
  };
}
