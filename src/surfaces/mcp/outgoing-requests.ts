import { messageOf } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import {
  notification,
  type Params,
  type RequestId,
  type Result,
  type RpcNotification,
  type RpcRequest,
  type RpcResponse,
} from './messages.js';

/** Resolves to an id once a response that carries it is sure to reach this process. */
export type ReserveRequestId = () => Promise<ReservedId>;

export interface ReservedId {
  id: RequestId;
  release?(): void;
}

interface PendingRequest {
  resolve(result: Result): void;
  reject(error: Error): void;
}

/** The requests that the server has sent a client of the `initialize` era, and that wait for their responses. */
export class OutgoingRequests {
  private readonly pending = new Map<RequestId | null, PendingRequest>();
  private lastId = 0;
  private isClosed = false;

  constructor(private readonly reserveId?: ReserveRequestId) {}

  get count(): number {
    return this.pending.size;
  }

  async request(
    method: string,
    params: Params,
    { send, signal }: { send(message: RpcRequest | RpcNotification): void; signal: AbortSignal },
  ): Promise<Result> {
    const { id, release }: ReservedId = (await this.reserveId?.()) ?? { id: ++this.lastId };
    const withdraw = (reason: string): void => {
      send(notification('notifications/cancelled', { requestId: id, reason }));
      this.take(id)?.reject(new Error(reason));
    };
    const onAbort = (): void => {
      if (this.pending.has(id)) withdraw(messageOf(signal.reason));
    };
    const timeout = setTimeout(withdraw, LIMITS.requestLifeMs, 'Request timed out').unref();
    try {
      if (this.isClosed) throw connectionClosed();
      signal.throwIfAborted();
      signal.addEventListener('abort', onAbort);
      return await new Promise((resolve, reject) => {
        this.pending.set(id, { resolve, reject });
        send({ jsonrpc: '2.0', id, method, params });
      });
    } finally {
      clearTimeout(timeout);
      signal.removeEventListener('abort', onAbort);
      release?.();
    }
  }

  /** A response to no pending request is dropped. */
  settle(response: RpcResponse): void {
    const request = this.take(response.id);
    if ('result' in response) request?.resolve(response.result);
    else request?.reject(new Error(response.error.message));
  }

  close(): void {
    this.isClosed = true;
    for (const id of this.pending.keys()) this.take(id)?.reject(connectionClosed());
  }

  private take(id: RequestId | null): PendingRequest | undefined {
    const request = this.pending.get(id);
    this.pending.delete(id);
    return request;
  }
}

function connectionClosed(): Error {
  return new Error('Connection closed');
}
