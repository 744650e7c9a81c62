import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { toNodeHandler } from '@modelcontextprotocol/node';
import { BridgeError, messageOf, systemCodeOf, toBridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { isLoopbackHost } from '../../system/http/addresses.js';
import type { Route } from '../common/routes.js';
import type { HttpOptions, HttpServing, Runtime } from '../common/runtime.js';
import { refusalOf } from './guard.js';
import { createIdentify } from './identify.js';

/** One port for every route. It binds to loopback, checks Host and Origin, and wants a bearer token. */
export async function serveHttp(
  runtime: Runtime,
  routes: readonly Route[],
  options: HttpOptions,
): Promise<HttpServing> {
  const { port, host = '127.0.0.1', auth = true } = options;
  if (!auth && !isLoopbackHost(host)) {
    throw new BridgeError(
      'INVALID_REQUEST',
      `--no-auth would open your apps to everyone who can reach ${host}. Drop it, or bind to 127.0.0.1.`,
    );
  }
  const identify = await createIdentify(runtime, auth);
  const hostInUrl = isIPv6(host) ? `[${host}]` : host;

  async function respond(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    const route = routes.find((candidate) => candidate.matches(pathname));
    try {
      if (route === undefined) throw new BridgeError('NOT_FOUND', 'There is nothing here. MCP is served at /mcp.');
      return await route.handle(request, () => identify(request));
    } catch (error) {
      return errorResponse(toBridgeError(error));
    }
  }

  const handle = toNodeHandler({ fetch: respond }, { maxRequestBodySize: 4 * LIMITS.argumentBytes });
  const server = createServer((request, response) => {
    const refusal = refusalOf(request.headers, hostInUrl, runtime.config().server);
    if (refusal !== undefined) response.writeHead(403, { 'content-type': 'text/plain' }).end(refusal);
    else if (request.url === '/healthz')
      response.writeHead(200, { 'content-type': 'application/json' }).end('{"status":"ok"}');
    else handle(request, response).catch((error: unknown) => runtime.log.debug(messageOf(error)));
  });
  await listen(server, port, host);
  const finished = once(server, 'close').then(() => undefined);
  return {
    url: `http://${hostInUrl}:${(server.address() as AddressInfo).port}`,
    finished,
    async close(): Promise<void> {
      server.close();
      await Promise.all(routes.map((route) => route.close?.()));
      server.closeAllConnections();
      await finished;
    },
  };
}

async function listen(server: Server, port: number, host: string): Promise<void> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const reason = systemCodeOf(error) === 'EADDRINUSE' ? 'another program uses that port' : messageOf(error);
    throw new BridgeError(
      'SERVICE_UNAVAILABLE',
      `Cannot listen on ${host}:${port}: ${reason}. Choose another, or 0 for any free port.`,
    );
  }
}

function errorResponse({ code, message }: BridgeError): Response {
  const body = { success: false, data: null, error: `${code}: ${message}` };
  if (code.startsWith('AUTH_')) return Response.json(body, { status: 401, headers: { 'www-authenticate': 'Bearer' } });
  return Response.json(body, { status: code === 'NOT_FOUND' ? 404 : 500 });
}
