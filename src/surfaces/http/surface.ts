import type { Hono } from 'hono';
import type { Identity } from '../../identity/identity.js';

/** What the server hands every route. Host and Origin have already been checked. */
export interface HttpEnv {
  Bindings: {
    /**
     * Throws `AUTH_REQUIRED` or `AUTH_INVALID`. The server adds the challenge to every 401, and ends an event stream
     * once the credential that opened it is no longer valid.
     */
    identify(): Promise<Identity>;
  };
}

/** A part of the HTTP server. */
export interface HttpSurface {
  /** Adds its routes to the server's router. */
  mount(root: Hono<HttpEnv>): void;
  /** Called once the requests in flight have been answered. It ends the streams that are still open. */
  close?(): Promise<void>;
}
