import type { JSONRPCMessage, Result, ServerContext, Transport } from '@modelcontextprotocol/server';
import { messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { RPC_CODES } from '../../system/json-rpc.js';
import { intercept } from './intercept.js';

export interface PlainCall {
  id: string | number;
  params: { name: string; arguments?: Record<string, unknown>; _meta?: ServerContext['mcpReq']['_meta'] };
}

export type DirectCall = (params: PlainCall['params'], signal: AbortSignal) => Promise<Result>;

/**
 * The same transport, with the well-formed tool calls of an `initialize`-era client handed straight to their handler.
 * The SDK would parse each call and its result against several schemas, at nearly a third of a relayed call's cost.
 */
export function withDirectCalls(wire: Transport, handler: () => DirectCall | undefined): Transport {
  const running = new Map<unknown, AbortController>();

  async function serve(call: DirectCall, { id, params }: PlainCall): Promise<void> {
    const wanted = new AbortController();
    running.set(id, wanted);
    const answer = await call(params, wanted.signal).then(
      (result): JSONRPCMessage => ({ jsonrpc: '2.0', id, result }),
      (error: unknown) => failureMessage(id, error),
    );
    running.delete(id);
    if (!wanted.signal.aborted) await wire.send(answer);
  }

  return intercept(wire, {
    received(message, pass): void {
      const call = handler();
      if (call !== undefined && isPlainCall(message)) void serve(call, message);
      else pass(message);
    },
    cancelled: (id) => running.get(id)?.abort(),
    closed(): void {
      for (const wanted of running.values()) wanted.abort();
    },
  });
}

export function failureMessage(id: string | number, error: unknown): JSONRPCMessage {
  return { jsonrpc: '2.0', id, error: { code: RPC_CODES.internalError, message: messageOf(error) } };
}

/** Anything else is left to the SDK, and to its error messages. */
export function isPlainCall(message: JSONRPCMessage): message is JSONRPCMessage & PlainCall {
  if (!('method' in message && message.method === 'tools/call' && 'id' in message && isObject(message.params)))
    return false;
  const { name, arguments: args = {}, _meta = {}, task } = message.params;
  const hasId = typeof message.id === 'string' || Number.isInteger(message.id);
  return hasId && typeof name === 'string' && isObject(args) && isObject(_meta) && task === undefined;
}
