import type { ConsoleLogin } from '../identity/console-login.js';
import type { HttpSurface } from '../surfaces/http/surface.js';

const PATHS = ['/', '/console/board', '/console/session'];

/** The console's page, which holds no data: all that it shows comes from the REST API. */
export function consoleSurface(consoleLogin?: ConsoleLogin): HttpSurface {
  return {
    mount(root): void {
      for (const path of PATHS)
        root.all(path, async ({ req }) => (await import('./responses.js')).respond(req.raw, consoleLogin));
    },
  };
}
