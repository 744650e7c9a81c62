import {
  INVALID_REQUEST,
  isInitializeRequest,
  isJsonContentType,
  type JSONRPCMessage,
  parseJSONRPCMessage,
  SUPPORTED_PROTOCOL_VERSIONS,
} from '@modelcontextprotocol/server';
import type { Principal } from '../principal.js';
import { rpcError } from './response-writer.js';
import type { Sessions } from './sessions.js';

const MAX_BATCH = 100;

/** Streamable HTTP as it was before revision 2026-07-28. The SDK's own transport keeps a session in one process. */
export async function serveSessionRequest(
  sessions: Sessions,
  request: Request,
  body: unknown,
  principal: Principal,
): Promise<Response> {
  const refusal = refusalOf(request);
  if (refusal !== undefined) return refusal;
  const messages = request.method === 'POST' ? messagesIn(body) : [];
  if (messages === undefined)
    return rpcError(400, INVALID_REQUEST, `The body is not a JSON-RPC message, or a batch of up to ${MAX_BATCH}.`);
  const greeting = messages.find((message) => 'method' in message && message.method === 'initialize');
  if (greeting !== undefined) {
    return messages.length === 1 && 'id' in greeting && greeting.id !== undefined && isInitializeRequest(greeting)
      ? sessions.open(principal, greeting.id, greeting.params)
      : rpcError(400, INVALID_REQUEST, 'Send initialize alone, with protocolVersion, capabilities and clientInfo.');
  }

  const id = request.headers.get('mcp-session-id');
  if (id === null)
    return rpcError(400, INVALID_REQUEST, 'The Mcp-Session-Id header is missing. Send initialize first.');
  const version = request.headers.get('mcp-protocol-version');
  if (version !== null && !SUPPORTED_PROTOCOL_VERSIONS.includes(version))
    return rpcError(
      400,
      INVALID_REQUEST,
      `Unsupported protocol version. Use ${SUPPORTED_PROTOCOL_VERSIONS.join(', ')}.`,
    );
  const session = await sessions.find(principal, id);
  if (session === undefined) return rpcError(404, INVALID_REQUEST, 'The session has ended. Send initialize again.');
  if (request.method === 'POST') return session.post(messages, request);
  if (request.method === 'GET') return session.listen();
  await sessions.end(session);
  return new Response(null);
}

function refusalOf({ method, headers }: Request): Response | undefined {
  if (method === 'DELETE') return undefined;
  if (method !== 'GET' && method !== 'POST')
    return rpcError(405, INVALID_REQUEST, 'Use GET, POST or DELETE.', { allow: 'GET, POST, DELETE' });
  const types = method === 'GET' ? ['text/event-stream'] : ['application/json', 'text/event-stream'];
  if (!types.every((type) => headers.get('accept')?.includes(type)))
    return rpcError(406, INVALID_REQUEST, `The Accept header must list ${types.join(' and ')}.`);
  if (method === 'POST' && !isJsonContentType(headers.get('content-type')))
    return rpcError(415, INVALID_REQUEST, 'The Content-Type must be application/json.');
  return undefined;
}

function messagesIn(body: unknown): JSONRPCMessage[] | undefined {
  const batch: unknown[] = Array.isArray(body) ? body : [body];
  try {
    return batch.length > MAX_BATCH ? undefined : batch.map((message) => parseJSONRPCMessage(message));
  } catch {
    return undefined;
  }
}
