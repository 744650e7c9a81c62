import { randomUUID } from 'node:crypto';
import {
  INVALID_REQUEST,
  isInitializeRequest,
  WebStandardStreamableHTTPServerTransport,
} from '@modelcontextprotocol/server';
import { announceChanges } from './changes.js';
import type { Principal } from './principal.js';
import type { McpService } from './server.js';

const MAX_SESSIONS = 1000;

interface Session {
  transport: WebStandardStreamableHTTPServerTransport;
  principal: string;
}

/** Clients of the `initialize` era need a session for their name, elicitation and list changes. */
export class LegacySessions {
  /** Least recently used first. */
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly service: McpService) {}

  async handle(request: Request, parsedBody: unknown, principal: Principal): Promise<Response> {
    if (isInitializeRequest(parsedBody)) return (await this.open(principal)).handleRequest(request, { parsedBody });
    const id = request.headers.get('mcp-session-id');
    if (id === null)
      return rpcError(400, INVALID_REQUEST, 'The Mcp-Session-Id header is missing. Send initialize first.');
    const session = this.sessions.get(id);
    if (session?.principal !== JSON.stringify(principal))
      return rpcError(404, INVALID_REQUEST, 'The session has ended. Send initialize again.');
    this.sessions.delete(id);
    this.sessions.set(id, session);
    return session.transport.handleRequest(request, { parsedBody });
  }

  async close(): Promise<void> {
    await Promise.all([...this.sessions.values()].map(({ transport }) => transport.close()));
  }

  private async open(principal: Principal): Promise<WebStandardStreamableHTTPServerTransport> {
    if (this.sessions.size >= MAX_SESSIONS) await this.sessions.values().next().value?.transport.close();
    const id = randomUUID();
    const transport = new WebStandardStreamableHTTPServerTransport({ sessionIdGenerator: () => id });
    transport.onclose = (): void => {
      this.sessions.delete(id);
    };
    const server = this.service.createSession(principal).shell;
    announceChanges(server, this.service, principal);
    await server.connect(transport);
    this.sessions.set(id, { transport, principal: JSON.stringify(principal) });
    return transport;
  }
}

export function rpcError(status: number, code: number, message: string): Response {
  return Response.json({ jsonrpc: '2.0', id: null, error: { code, message } }, { status });
}
