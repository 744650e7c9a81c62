import { setMaxListeners } from 'node:events';
import type { Context, Hono } from 'hono';
import type { Config } from '../../model/config.js';
import { BridgeError } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Workers } from '../../model/ports/workers.js';
import type { OperationRunner } from '../../operations/operation.js';
import { errorShownTo } from '../../operations/shown-error.js';
import type { HttpEnv, HttpSurface } from '../http/surface.js';
import type { Endpoint } from './endpoint.js';
import { encodedSuccess, failure, success } from './envelope.js';
import { encodeLarge } from './large-result.js';
import { describeApi } from './openapi.js';
import { ENDPOINTS } from './table.js';

interface RestServices {
  operations: OperationRunner;
  config(): Config;
  home: string;
  log: Logger;
  workers: Workers;
}

const MAX_CLIENT_LENGTH = 100;

/** Serves the table of endpoints. Only the OpenAPI document is open to everyone. */
export function restSurface({ operations, config, home, log, workers }: RestServices): HttpSurface {
  const stopping = new AbortController();
  const closing = stopping.signal;
  setMaxListeners(0, closing);
  const openApiDocument = describeApi(ENDPOINTS);

  async function serve(endpoint: Endpoint, context: Context<HttpEnv>): Promise<Response> {
    const { role, ...principal } = await context.env.identify();
    const request = context.req.raw;
    const caller = { ...principal, client: request.headers.get('aai-client')?.slice(0, MAX_CLIENT_LENGTH) || 'rest' };
    const options = { caller, role, surface: 'rest', signal: request.signal } as const;
    try {
      const data = await endpoint.handle({
        ...options,
        operations,
        workers,
        request,
        path: context.req.param(),
        closing,
      });
      if (data instanceof Response) return data;
      const large = encodeLarge(data, workers, { owner: caller, signal: request.signal });
      return large === undefined ? success(data) : encodedSuccess(await large);
    } catch (thrown) {
      // Presenting an output can fail too, which the runner does not see.
      return failure(errorShownTo(caller, thrown, { home, log }));
    }
  }

  function mount(root: Hono<HttpEnv>): void {
    root.get('/api/openapi.json', ({ req }) =>
      Response.json(openApiDocument(config().server?.publicUrl ?? new URL(req.url).origin)),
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
