import { classifyInboundRequest, createMcpHandler, PARSE_ERROR } from '@modelcontextprotocol/server';
import type { Identity } from '../../../identity/identity.js';
import type { HttpSurface } from '../../http/surface.js';
import { HttpListens } from '../content/http-listens.js';
import type { McpServices } from '../context.js';
import { parseMessage } from '../messages.js';
import { isListenRequest } from '../methods/subscriptions.js';
import type { Principal } from '../principal.js';
import { createMcpService } from '../server.js';
import { rpcError } from './response-writer.js';
import { serveSessionRequest } from './session-requests.js';
import { Sessions } from './sessions.js';
import { ModernCalls } from './stateless-requests.js';

/** MCP over streamable HTTP at `/mcp`: stateless for revision 2026-07-28, and with sessions for `initialize`-era clients. */
export function mcpSurface(runtime: McpServices): HttpSurface {
  const service = createMcpService(runtime);
  const sessions = new Sessions(service, runtime);
  const calls = new ModernCalls(service);
  const listens = new HttpListens(service);
  const modern = createMcpHandler(
    ({ authInfo }) => service.createSession(authInfo?.extra?.principal as Principal).shell,
    {
      legacy: 'reject',
      onerror: (error) => runtime.log.debug(error.message),
    },
  );

  async function handle(request: Request, { role: _role, ...principal }: Identity): Promise<Response> {
    const text = request.method === 'POST' ? await request.text() : undefined;
    let parsedBody: unknown;
    try {
      parsedBody = text === undefined ? undefined : parseMessage(text);
    } catch {
      return rpcError(400, PARSE_ERROR, 'The body is not JSON. Send one JSON-RPC message.');
    }
    const route = classifyInboundRequest({
      httpMethod: request.method,
      protocolVersionHeader: request.headers.get('mcp-protocol-version') ?? undefined,
      mcpMethodHeader: request.headers.get('mcp-method') ?? undefined,
      mcpNameHeader: request.headers.get('mcp-name') ?? undefined,
      body: parsedBody,
    });
    if (route.kind === 'legacy') return serveSessionRequest(sessions, request, parsedBody, principal);
    const served = route.kind === 'modern' ? calls.serve(request, route.message, principal) : undefined;
    if (served !== undefined) return served;
    if (isListenRequest(parsedBody)) return listens.serve(request, parsedBody, principal);
    return modern.fetch(request, {
      parsedBody,
      authInfo: { token: '', clientId: '', scopes: [], extra: { principal } },
    });
  }

  return {
    mount: (root) => void root.all('/mcp', async ({ req, env }) => handle(req.raw, await env.identify())),
    async close(): Promise<void> {
      calls.close();
      await Promise.all([modern.close(), listens.close(), sessions.close()]);
    },
  };
}
