import {
  INTERNAL_ERROR,
  type JSONRPCMessage,
  type Server,
  type ServerContext,
  type Transport,
} from '@modelcontextprotocol/server';
import { messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { intercept } from './intercept.js';
import type { McpSession } from './server.js';

interface PlainCall {
  id: string | number;
  params: { name: string; arguments?: Record<string, unknown>; _meta?: ServerContext['mcpReq']['_meta'] };
}

/**
 * The same transport, with the well-formed tool calls of an `initialize`-era client handed straight to their handler.
 * The SDK would parse each call and its result against several schemas, at nearly a third of a relayed call's cost.
 */
export function withDirectCalls(wire: Transport, legacySession: () => McpSession | undefined): Transport {
  const running = new Map<unknown, AbortController>();

  async function serve({ shell, callTool }: McpSession, { id, params }: PlainCall): Promise<void> {
    const wanted = new AbortController();
    running.set(id, wanted);
    const answer = await callTool(params, contextFor(shell.server, params._meta, wanted.signal)).then(
      (result) => ({ result }),
      (error: unknown) => ({ error: { code: INTERNAL_ERROR, message: messageOf(error) } }),
    );
    running.delete(id);
    if (!wanted.signal.aborted) await wire.send({ jsonrpc: '2.0', id, ...answer });
  }

  return intercept(wire, {
    received(message, pass): void {
      const session = legacySession();
      if (session !== undefined && isPlainCall(message)) void serve(session, message);
      else pass(message);
    },
    cancelled: (id) => running.get(id)?.abort(),
    closed(): void {
      for (const wanted of running.values()) wanted.abort();
    },
  });
}

/** Anything else is left to the SDK, and to its error messages. */
function isPlainCall(message: JSONRPCMessage): message is JSONRPCMessage & PlainCall {
  if (!('method' in message && message.method === 'tools/call' && 'id' in message && isObject(message.params)))
    return false;
  const { name, arguments: args = {}, _meta = {}, task } = message.params;
  const hasId = typeof message.id === 'string' || Number.isInteger(message.id);
  return hasId && typeof name === 'string' && isObject(args) && isObject(_meta) && task === undefined;
}

/** As much of the SDK's context as a call of that era reads. */
function contextFor(server: Server, _meta: PlainCall['params']['_meta'], signal: AbortSignal): ServerContext {
  const mcpReq: Partial<ServerContext['mcpReq']> = {
    _meta,
    signal,
    send: server.request.bind(server),
    notify: server.notification.bind(server),
  };
  return { mcpReq } as ServerContext;
}
