import { setMaxListeners } from 'node:events';
import { type Context, Hono } from 'hono';
import { Audience } from '../../gateway/events/audience.js';
import { BridgeError } from '../../model/errors.js';
import { createCatchUp } from '../../operations/deployments/catch-up.js';
import type { Runtime } from '../../operations/runtime.js';
import { errorShownTo } from '../../operations/shown-error.js';
import type { Identity, Route } from '../http/route.js';
import { assertAccess, callerOf } from './access.js';
import type { Endpoint } from './endpoint.js';
import { failure, success } from './envelope.js';
import { openApiDocument } from './openapi.js';
import { ENDPOINTS } from './table.js';

type Env = { Bindings: { identify(): Promise<Identity> } };

/** Serves the table of endpoints. Only the OpenAPI document is open to everyone. */
export function createApi(runtime: Runtime, closing: AbortSignal): Route['handle'] {
  setMaxListeners(0, closing);
  const shared = { runtime, closing, catchUp: createCatchUp(runtime), audience: new Audience(runtime.store) };
  const hono = new Hono<Env>({ strict: false });

  async function serve(endpoint: Endpoint, context: Context<Env>): Promise<Response> {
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

  hono.get('/api/openapi.json', ({ req }) =>
    Response.json(openApiDocument(ENDPOINTS, runtime.config().server?.publicUrl ?? new URL(req.url).origin)),
  );
  for (const endpoint of ENDPOINTS) {
    hono.on(endpoint.method, endpoint.path.replace(/\{(\w+)\}/g, ':$1'), (context) => serve(endpoint, context));
  }
  hono.notFound(({ req }) =>
    failure(new BridgeError('NOT_FOUND', `There is no ${req.method} ${req.path}. /api/openapi.json lists the routes.`)),
  );
  // The server answers a credential that it refused, with its challenge.
  hono.onError((error) => Promise.reject(error));
  return async (request, identify) => hono.fetch(request, { identify });
}
