import type { IncomingMessage, ServerResponse } from 'node:http';
import { Hono } from 'hono';
import type { Identity } from '../../identity/identity.js';
import { BridgeError, type ErrorCode, messageOf, toBridgeError } from '../../model/errors.js';
import type { Runtime } from '../../operations/runtime.js';
import { traceFrom } from '../../system/http/trace-context.js';
import { isEventStream, sendResponse, toRequest } from './adapter.js';
import { refusalOf } from './host-check.js';
import type { Identify } from './identify.js';
import type { Metrics } from './metrics.js';
import { challengeFor } from './protected-resource.js';
import type { Traffic } from './request-tracker.js';
import type { HttpEnv, HttpSurface } from './surface.js';

const STATUSES: Partial<Record<ErrorCode, number>> = {
  INVALID_REQUEST: 400,
  AUTH_REQUIRED: 401,
  AUTH_INVALID: 401,
  AUTH_DENIED: 403,
  POLICY_DENIED: 403,
  NOT_FOUND: 404,
  LIMIT_EXCEEDED: 413,
  RATE_LIMITED: 429,
  SERVICE_UNAVAILABLE: 503,
};
const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];
/** The first segments that are counted apart. Any other is a stranger's choice, and would make a series of its own. */
const COUNTED = /^\/(mcp|api|consent|oauth|healthz|readyz|metrics)(?=\/|$)/;

interface DispatchParts {
  runtime: Runtime;
  surfaces: readonly HttpSurface[];
  boundHost: string;
  identify: Identify;
  traffic: Traffic;
  metrics: Metrics;
}

/** One request on its way. It learns who is calling when its route asks. */
interface Exchange {
  incoming: IncomingMessage;
  outgoing: ServerResponse;
  path: string;
  identity?: Identity;
}

/** Takes each request to its route, and accounts for it. */
export function createDispatch(parts: DispatchParts): (incoming: IncomingMessage, outgoing: ServerResponse) => void {
  const { runtime, surfaces, boundHost, identify, traffic, metrics } = parts;
  const { log, config } = runtime;
  const root = createRouter(surfaces);

  async function route(exchange: Exchange): Promise<Response> {
    const { incoming, outgoing } = exchange;
    const refusal = refusalOf(incoming.headers, boundHost, config().server);
    if (refusal !== undefined) return new Response(refusal, { status: 403 });
    if (!METHODS.includes(incoming.method ?? '') || !exchange.path.startsWith('/'))
      throw new BridgeError('INVALID_REQUEST', `Send a path, with one of ${METHODS.join(', ')}.`);
    const request = toRequest(incoming, outgoing);
    const identifyCaller = async (): Promise<Identity> => {
      exchange.identity = await identify(request);
      return exchange.identity;
    };
    let response: Response;
    try {
      response = await root.fetch(request, { identify: identifyCaller });
    } catch (error) {
      response = errorResponse(error);
      if (exchange.identity === undefined && toBridgeError(error).code === 'AUTH_DENIED')
        response.headers.set('www-authenticate', challengeFor(request, config(), 'insufficient_scope'));
    }
    if (response.status === 401) response.headers.set('www-authenticate', challengeFor(request, config()));
    if (exchange.identity === undefined || !isEndless(request, response)) return response;
    try {
      traffic.keepOpen(outgoing, exchange.identity, () => identify(request));
      return response;
    } catch (error) {
      await response.body?.cancel();
      throw error;
    }
  }

  function errorResponse(thrown: unknown): Response {
    const { code, message } = toBridgeError(thrown);
    const status = STATUSES[code] ?? 500;
    // Who asks may be unknown, and such a message may name the host's files or the database.
    if (status >= 500) log.error(message);
    const text = status >= 500 ? 'The gateway cannot answer now. Try again; its log has the cause.' : message;
    const headers = status === 413 ? { connection: 'close' } : undefined;
    return Response.json({ success: false, data: null, error: `${code}: ${text}` }, { status, headers });
  }

  async function answer(exchange: Exchange): Promise<void> {
    const startedAt = performance.now();
    const response = await route(exchange).catch(errorResponse);
    const { incoming, outgoing, path, identity } = exchange;
    const durationMs = performance.now() - startedAt;
    metrics.noteRequest(COUNTED.exec(path)?.[0] ?? 'other', response.status, durationMs);
    log[path === '/healthz' || path === '/readyz' ? 'debug' : 'info']('request', {
      method: incoming.method,
      path: path.slice(0, 200),
      status: response.status,
      durationMs: Math.round(durationMs),
      organization: identity?.organization,
      user: identity?.user,
      traceparent: traceFrom((name) => incoming.headers[name])?.traceparent,
    });
    await sendResponse(response, outgoing);
  }

  return (incoming, outgoing) => {
    traffic.add(outgoing);
    // A query may hold an authorization code, so it is never logged.
    const [path = ''] = (incoming.url ?? '').split('?', 1);
    answer({ incoming, outgoing, path }).catch((error: unknown) => {
      log.debug(messageOf(error));
      outgoing.destroy();
    });
  };
}

function createRouter(surfaces: readonly HttpSurface[]): Hono<HttpEnv> {
  const root = new Hono<HttpEnv>({ strict: false });
  for (const surface of surfaces) surface.mount(root);
  root.notFound(() => {
    throw new BridgeError('NOT_FOUND', 'There is nothing here. MCP is served at /mcp.');
  });
  // Errors are worded outside the router, where the challenge of a refused credential is added.
  root.onError((error) => Promise.reject(error));
  return root;
}

/** The stream that answers a tool call ends with the call. One that listens for news has no end. */
function isEndless({ method, headers }: Request, response: Response): boolean {
  return isEventStream(response) && (method === 'GET' || headers.get('mcp-method') === 'subscriptions/listen');
}
