import { setMaxListeners } from 'node:events';
import type { Context, Hono } from 'hono';
import { Audience } from '../../gateway/events/audience.js';
import { BridgeError } from '../../model/errors.js';
import { createCatchUp } from '../../operations/catch-up.js';
import type { Runtime } from '../../operations/runtime.js';
import { errorShownTo } from '../../operations/shown-error.js';
import type { HttpEnv, HttpSurface } from '../http/surface.js';
import { assertAccess, callerOf } from './access.js';
import type { Endpoint } from './endpoint.js';
import { failure, success } from './envelope.js';
import { openApiDocument } from './openapi.js';
import { ENDPOINTS } from './table.js';

/** Serves the table of endpoints. Only the OpenAPI document is open to everyone. */
export function restSurface(runtime: Runtime): HttpSurface {
  const stopping = new AbortController();
  const closing = stopping.signal;
  setMaxListeners(0, closing);
  const shared = { runtime, closing, catchUp: createCatchUp(runtime), audience: new Audience(runtime.store) };

  async function serve(endpoint: Endpoint, context: Context<HttpEnv>): Promise<Response> {
    const identity = await context.env.identify();
    const request = context.req.raw;
    const caller = callerOf(identity, request);
    try {
      assertAccess(identity, endpoint.access);
      const data = await endpoint.handle({ ...shared, request, identity, caller, path: context.req.param() });
      return data instanceof Response ? data : success(data);
    } catch (thrown) {
      return failure(errorShownTo(caller, thrown, runtime));
    }
  }

  function mount(root: Hono<HttpEnv>): void {
    root.get('/api/openapi.json', ({ req }) =>
      Response.json(openApiDocument(ENDPOINTS, runtime.config().server?.publicUrl ?? new URL(req.url).origin)),
    );
    for (const endpoint of ENDPOINTS) {
      root.on(endpoint.method, endpoint.path.replace(/\{(\w+)\}/g, ':$1'), (context) => serve(endpoint, context));
    }
    root.all('/api/*', ({ req }) =>
      failure(
        new BridgeError('NOT_FOUND', `There is no ${req.method} ${req.path}. /api/openapi.json lists the routes.`),
      ),
    );
  }

  return { mount, close: async () => stopping.abort() };
}
