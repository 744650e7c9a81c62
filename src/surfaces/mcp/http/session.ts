import { randomUUID } from 'node:crypto';
import type {
  InitializeRequestParams,
  JSONRPCMessage,
  JSONRPCNotification,
  JSONRPCRequest,
  Notification,
  RequestId,
  RequestOptions,
  ServerContext,
} from '@modelcontextprotocol/server';
import type { Store, Topic } from '../../../model/ports/store.js';
import { failureMessage, isPlainCall, type PlainCall } from '../direct-calls.js';
import type { Mailboxes } from '../mailboxes.js';
import { callerFrom, type Principal } from '../principal.js';
import type { McpService, McpSession } from '../server.js';
import { Reply } from './response-writer.js';
import { SessionTransport } from './session-transport.js';

/** What one process tells the others that serve the same session. */
export type SessionEvent = { session: string; from: string } & News;
type News =
  | { cancelled: RequestId }
  | { toClient: JSONRPCMessage }
  | { listening: true }
  | { unsubscribed: string }
  | { ended: true };

export const SESSION_EVENTS: Topic<SessionEvent> = { name: 'mcp-session-events' };

export interface SessionServices {
  service: McpService;
  store: Store;
  mailboxes: Mailboxes;
  /** Tells this process's events from those of others. */
  process: string;
}

/** A session as one process serves it. Every process that is sent one of its requests has its own. */
export class LiveSession {
  /** Resources that are followed here, and by no other process. */
  readonly subscriptions = new Set<string>();
  private readonly mcp: McpSession;
  private readonly transport: SessionTransport;
  private readonly directCalls = new Map<unknown, AbortController>();
  private stream: { reply: Reply; stop(): void } | undefined;

  constructor(
    readonly id: string,
    readonly principal: Principal,
    private readonly services: SessionServices,
  ) {
    this.mcp = services.service.createSession(principal);
    this.transport = new SessionTransport({ id, owner: principal }, services.mailboxes, (message) =>
      this.stream === undefined ? this.tell({ toClient: message }) : this.stream.reply.send(message),
    );
  }

  get isBusy(): boolean {
    return this.stream !== undefined || this.transport.isBusy;
  }

  /** A process that takes a session up later replays its `initialize`, and drops the response. */
  async initialize(id: JSONRPCRequest['id'], params: InitializeRequestParams): Promise<Response> {
    await this.mcp.shell.connect(this.transport);
    return this.post([{ jsonrpc: '2.0', id, method: 'initialize', params }]);
  }

  async post(messages: JSONRPCMessage[], request?: Request): Promise<Response> {
    const requests = messages.filter((message): message is JSONRPCRequest => 'method' in message && 'id' in message);
    const reply = requests.length === 0 ? undefined : new Reply({ 'mcp-session-id': this.id });
    if (reply !== undefined) this.transport.expect(requests, reply);
    for (const message of messages) {
      if (!('method' in message)) await this.transport.questions.answer(message);
      else if (isPlainCall(message)) void this.callDirectly(message, request);
      else this.receive(message, request);
    }
    return reply?.response ?? new Response(null, { status: 202 });
  }

  /** The stream for what answers no request. It takes the place of any earlier one, whose client may be long gone. */
  listen(): Promise<Response> {
    this.endStream();
    const reply = new Reply({ 'mcp-session-id': this.id }, () => this.stream?.reply === reply && this.endStream());
    const stop = this.services.service.onListChange(callerFrom(this.principal, undefined), (list) =>
      reply.send({ jsonrpc: '2.0', method: `notifications/${list}/list_changed` }),
    );
    this.stream = { reply, stop };
    this.tell({ listening: true });
    reply.open();
    return reply.response;
  }

  tell(news: News): void {
    this.services.store.publish(SESSION_EVENTS, { session: this.id, from: this.services.process, ...news });
  }

  hear(news: News): void {
    if ('toClient' in news) this.stream?.reply.send(news.toClient);
    else if ('listening' in news) this.endStream();
    else if ('cancelled' in news) this.cancel(news.cancelled);
    else if ('unsubscribed' in news && this.subscriptions.delete(news.unsubscribed)) {
      const params = { uri: news.unsubscribed };
      this.transport.onmessage?.({ jsonrpc: '2.0', id: randomUUID(), method: 'resources/unsubscribe', params });
    }
  }

  async close(): Promise<void> {
    this.endStream();
    for (const wanted of this.directCalls.values()) wanted.abort();
    await this.mcp.shell.close();
  }

  private receive(message: JSONRPCRequest | JSONRPCNotification, request: Request | undefined): void {
    const { uri, requestId } = message.params ?? {};
    if (
      message.method === 'notifications/cancelled' &&
      (typeof requestId === 'string' || typeof requestId === 'number')
    ) {
      this.cancel(requestId);
      this.tell({ cancelled: requestId });
      return;
    }
    if (/^resources\/(un)?subscribe$/.test(message.method) && typeof uri === 'string') {
      if (message.method === 'resources/subscribe') this.subscriptions.add(uri);
      else this.subscriptions.delete(uri);
      this.tell({ unsubscribed: uri });
    }
    this.transport.onmessage?.(message, { request });
  }

  private cancel(requestId: RequestId): void {
    this.directCalls.get(requestId)?.abort();
    this.transport.onmessage?.({ jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId } });
    this.transport.settle(requestId);
  }

  private async callDirectly({ id, params }: PlainCall, request: Request | undefined): Promise<void> {
    const { server } = this.mcp.shell;
    const wanted = new AbortController();
    const mcpReq = {
      _meta: params._meta,
      signal: wanted.signal,
      send: (message: { method: 'elicitation/create' }, options?: RequestOptions) =>
        server.request(message, { ...options, relatedRequestId: id }),
      notify: (notification: Notification) => server.notification(notification, { relatedRequestId: id }),
    };
    this.directCalls.set(id, wanted);
    const answer = await this.mcp.callTool(params, { mcpReq, http: { req: request } } as ServerContext).then(
      (result): JSONRPCMessage => ({ jsonrpc: '2.0', id, result }),
      (error: unknown) => failureMessage(id, error),
    );
    if (this.directCalls.get(id) !== wanted) return;
    this.directCalls.delete(id);
    this.transport.settle(id, answer);
  }

  private endStream(): void {
    this.stream?.stop();
    this.stream?.reply.end();
    this.stream = undefined;
  }
}
