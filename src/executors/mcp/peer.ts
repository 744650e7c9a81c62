import { BridgeError, messageOf } from '../../model/errors.js';
import { isObject, type Json, type JsonObject, type ValueObject } from '../../model/json.js';
import type { Progress } from '../../model/result.js';
import { RPC_CODES } from '../../system/json-rpc.js';
import type { Channel, OpenChannel } from './channel.js';
import { MalformedReplyError, RpcError } from './errors.js';

const SUBSCRIPTION_ID = 'io.modelcontextprotocol/subscriptionId';
/** A server with more requests open than this is flooding, or has stopped reading the answers. */
const MAX_SERVER_REQUESTS = 256;

export interface RequestOptions {
  signal: AbortSignal;
  meta?: JsonObject | undefined;
  headers?: Record<string, string> | undefined;
  /** Cancels by closing the request's stream, in place of a notification. */
  hasOwnStream?: boolean;
  progress?(update: Progress): void;
  /** A `subscriptions/listen` request is acknowledged at once, and answered only when it ends. */
  acknowledged?(): void;
}

interface PeerHandlers {
  /** Returns undefined for an unsupported method. */
  request(method: string, params: JsonObject): Promise<JsonObject> | undefined;
  notification(method: string, params: JsonObject): void;
  lost(error: unknown): void;
}

interface Pending {
  options: RequestOptions;
  resolve(result: JsonObject): void;
  reject(error: unknown): void;
}

/**
 * JSON-RPC with MCP's progress and cancellation. It replaces the SDK's client, which parses each message against
 * several schemas and drops unknown fields; a relay must be fast and pass everything on.
 */
export class Peer {
  private readonly pending = new Map<Json | undefined, Pending>();
  private channel: Channel | undefined;
  private ended: { error: unknown } | undefined;
  private lastId = 0;
  private serverRequests = 0;

  constructor(private readonly handlers: PeerHandlers) {}

  async open(openChannel: OpenChannel): Promise<Channel> {
    this.channel = await openChannel({ message: (message) => this.receive(message), lost: (error) => this.end(error) });
    return this.channel;
  }

  request(method: string, params: ValueObject, options: RequestOptions): Promise<JsonObject> {
    const { signal, headers } = options;
    if (signal.aborted) return Promise.reject(signal.reason);
    if (this.ended !== undefined) return Promise.reject(this.ended.error);
    const id = ++this.lastId;
    return new Promise((resolve, reject) => {
      const cancel = (): void => {
        this.pending.get(id)?.reject(signal.reason);
        if (options.hasOwnStream || method === 'initialize') return;
        const cancellation = { requestId: id, reason: messageOf(signal.reason) };
        this.channel?.send({ jsonrpc: '2.0', method: 'notifications/cancelled', params: cancellation });
      };
      const settling =
        <T>(settle: (outcome: T) => void) =>
        (outcome: T): void => {
          this.pending.delete(id);
          signal.removeEventListener('abort', cancel);
          settle(outcome);
        };
      const failed = settling(reject);
      this.pending.set(id, { options, resolve: settling(resolve), reject: failed });
      signal.addEventListener('abort', cancel);
      const meta = options.progress === undefined ? options.meta : { ...options.meta, progressToken: id };
      const message = { jsonrpc: '2.0', id, method, params: meta === undefined ? params : { ...params, _meta: meta } };
      this.channel?.send(message, { headers, failed, signal: options.hasOwnStream ? signal : undefined });
    });
  }

  throwIfEnded(): void {
    if (this.ended !== undefined) throw this.ended.error;
  }

  /** Rejects every pending request with `error`. */
  end(error: unknown): void {
    if (this.ended !== undefined) return;
    this.ended = { error };
    for (const request of this.pending.values()) request.reject(error);
    this.handlers.lost(error);
  }

  private receive(message: Json): void {
    if (!isObject(message) || this.ended !== undefined) return;
    const { id, method, result, error } = message;
    if (typeof method === 'string') {
      const params = isObject(message.params) ? message.params : {};
      if (id === undefined) this.notified(method, params);
      else void this.answer(id, method, params);
      return;
    }
    const request = this.pending.get(id);
    if (isObject(result)) request?.resolve(result);
    else if (isObject(error)) request?.reject(new RpcError(Number(error.code), String(error.message), error.data));
    else request?.reject(new MalformedReplyError('an answer with neither a result nor an error'));
  }

  private notified(method: string, params: JsonObject): void {
    if (method === 'notifications/progress') {
      const { progressToken, progress, total, message } = params;
      if (typeof progress !== 'number') return;
      this.pending.get(progressToken)?.options.progress?.({
        progress,
        ...(typeof total === 'number' && { total }),
        ...(typeof message === 'string' && { message }),
      });
    } else if (method === 'notifications/subscriptions/acknowledged' && isObject(params._meta)) {
      this.pending.get(params._meta[SUBSCRIPTION_ID])?.options.acknowledged?.();
    } else this.handlers.notification(method, params);
  }

  private async answer(id: Json, method: string, params: JsonObject): Promise<void> {
    if (this.serverRequests >= MAX_SERVER_REQUESTS) {
      const message = `The MCP server had over ${MAX_SERVER_REQUESTS} requests of its own open at once, so it was disconnected. It may have acted on the call. Report this to its author.`;
      return this.end(new BridgeError('LIMIT_EXCEEDED', message));
    }
    this.serverRequests += 1;
    const outcome = await this.handlers.request(method, params)?.then(
      (result): JsonObject => ({ result }),
      (error: unknown): JsonObject => ({ error: { code: RPC_CODES.internalError, message: messageOf(error) } }),
    );
    const unknown = { error: { code: RPC_CODES.methodNotFound, message: `aai-bridge does not relay ${method}.` } };
    if (this.ended === undefined) await this.channel?.send({ jsonrpc: '2.0', id, ...(outcome ?? unknown) });
    this.serverRequests -= 1;
  }
}
