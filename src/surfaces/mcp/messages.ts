import { messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import { parseJson } from '../../system/json.js';
import { RPC_CODES } from '../../system/json-rpc.js';

/** Escapes can make arguments that are within their limit several times longer on the wire. */
export const MAX_MESSAGE_BYTES: number = 4 * LIMITS.argumentBytes;

export type RequestId = string | number;
export type Params = Record<string, unknown>;
export type Result = Record<string, unknown>;

export interface RpcNotification {
  jsonrpc: '2.0';
  method: string;
  /** Some clients write `null` where there are no parameters. */
  params?: Params | null;
}

export interface RpcRequest extends RpcNotification {
  id: RequestId;
}

export interface RpcError {
  code: number;
  message: string;
  data?: unknown;
}

export type RpcResponse = { jsonrpc: '2.0'; id: RequestId | null } & ({ result: Result } | { error: RpcError });

export type RpcMessage = RpcRequest | RpcNotification | RpcResponse;

/** A failure that reaches the client as a JSON-RPC error with this code. Any other is an internal error. */
export class ProtocolError extends Error {
  constructor(
    readonly code: number,
    message: string,
    readonly data?: unknown,
  ) {
    super(message);
  }
}

/** Parses a JSON-RPC message so that a long number in a tool's arguments keeps its digits. */
export function parseMessage(text: string): unknown {
  const message: unknown = JSON.parse(text);
  if (!isObject(message) || message.method !== 'tools/call' || !isObject(message.params) || !/\d{16}/.test(text))
    return message;
  try {
    const exact = parseJson(text);
    if (isObject(exact) && isObject(exact.params)) message.params.arguments = exact.params.arguments;
  } catch {
    // The arguments nest too deeply, which the call path will tell the agent.
  }
  return message;
}

/** Checks what all messages share. Each method checks its own parameters. */
export function isMessage(value: unknown): value is RpcMessage {
  if (!isObject(value) || value.jsonrpc !== '2.0') return false;
  const { id, method, result, error } = value;
  if (!('method' in value)) {
    if ('result' in value) return isRequestId(id) && isObject(result);
    const isError = isObject(error) && Number.isInteger(error.code) && typeof error.message === 'string';
    return isError && (id === undefined || isRequestId(id));
  }
  const params = value.params ?? {};
  const hasParams = isObject(params) && (params._meta === undefined || isObject(params._meta));
  return typeof method === 'string' && hasParams && (id === undefined || isRequestId(id));
}

export function isRequest(message: RpcMessage): message is RpcRequest {
  return 'method' in message && 'id' in message;
}

export function isRequestId(value: unknown): value is RequestId {
  return typeof value === 'string' || Number.isInteger(value);
}

/** The id of the request that a message cancels, if it is a cancellation. */
export function cancelledIdOf(message: RpcMessage): RequestId | undefined {
  const id = 'method' in message && message.method === 'notifications/cancelled' && message.params?.requestId;
  return isRequestId(id) ? id : undefined;
}

export function metaOf(params: Params | null | undefined): Params {
  return isObject(params?._meta) ? params._meta : {};
}

export function notification(method: string, params?: Params): RpcNotification {
  return { jsonrpc: '2.0', method, params };
}

export function errorResponse(id: RequestId | null, thrown: unknown): RpcResponse {
  return { jsonrpc: '2.0', id, error: toRpcError(thrown) };
}

export function toRpcError(thrown: unknown): RpcError {
  return thrown instanceof ProtocolError
    ? { code: thrown.code, message: thrown.message, data: thrown.data }
    : { code: RPC_CODES.internalError, message: messageOf(thrown) };
}
