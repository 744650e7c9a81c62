import { setMaxListeners } from 'node:events';
import { type Context, Hono } from 'hono';
import { BridgeError, toBridgeError } from '../../model/errors.js';
import type { Identity, Route } from '../common/routes.js';
import type { Runtime } from '../common/runtime.js';
import { assertAccess, callerOf } from './access.js';
import type { Endpoint } from './endpoint.js';
import { failure, refusal, success } from './envelope.js';
import { openApiDocument } from './openapi.js';
import { ENDPOINTS } from './table.js';

type Env = { Bindings: { identify(): Promise<Identity> } };

/** Serves the table of endpoints. Only the OpenAPI document is open to everyone. */
export function createApi(runtime: Runtime, closing: AbortSignal): Route['handle'] {
  setMaxListeners(0, closing);
  const hono = new Hono<Env>({ strict: false });

  async function serve(endpoint: Endpoint, context: Context<Env>): Promise<Response> {
    const identity = await context.env.identify().catch(toBridgeError);
    if (identity instanceof BridgeError)
      return refusal(identity, null, identity.code.startsWith('AUTH_') ? 401 : undefined);
    assertAccess(identity, endpoint.access);
    const request = context.req.raw;
    const caller = callerOf(identity, request);
    const data = await endpoint.handle({ runtime, request, identity, caller, closing, path: context.req.param() });
    return data instanceof Response ? data : success(data);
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
  hono.onError((error) => {
    if (!(error instanceof BridgeError)) runtime.log.error(`A REST request failed: ${error.stack}`);
    return failure(error);
  });
  return async (request, identify) => hono.fetch(request, { identify });
}
