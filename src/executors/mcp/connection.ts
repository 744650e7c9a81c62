import { BridgeError } from '../../model/errors.js';
import { isObject, type JsonObject, type ValueObject } from '../../model/json.js';
import type { ExecutorServices } from '../../model/ports/executor.js';
import type { Progress } from '../../model/result.js';
import { untilAborted } from '../../system/abort.js';
import type { Channel, OpenChannel } from './channel.js';
import type { Endpoint } from './endpoint.js';
import { HttpStatusError } from './errors.js';
import { type Handshake, performHandshake, requestMeta } from './handshake.js';
import { answerInputRounds, cannotElicit, type Elicit } from './input-rounds.js';
import { Peer, type RequestOptions } from './peer.js';
import { openStdioChannel } from './stdio-channel.js';

/** The statuses with which an SSE-only server answers a POST to its URL. */
const SSE_ONLY_STATUSES = [400, 404, 405];
const ACKNOWLEDGE_MS = 1000;

/** The caller that a request is made for. */
export interface Requester {
  signal: AbortSignal;
  trace?: Record<string, string> | undefined;
  elicit?: Elicit | undefined;
  progress?(update: Progress): void;
}

interface ConnectionEvents {
  listChanged(connection: Connection): void;
  resourceUpdated(uri: string): void;
  lost(connection: Connection): void;
}

/** A live connection to a server. It hides the differences between the legacy and modern protocols. */
export class Connection {
  handshake: Handshake = { isModern: false, capabilities: {} };
  private readonly peer: Peer;
  private readonly requesters: Requester[] = [];
  private channel: Channel | undefined;
  private onIdle: (() => void) | undefined;

  static async open(
    endpoint: Endpoint,
    services: ExecutorServices,
    signal: AbortSignal,
    events: ConnectionEvents,
  ): Promise<Connection> {
    const connection = new Connection(endpoint, events);
    try {
      connection.channel = await connection.peer.open(channelTo(endpoint, services, signal));
      connection.handshake = await performHandshake(connection.peer, connection.channel, endpoint.transport, signal);
      await connection.listenForListChanges(() => events.lost(connection));
      signal.throwIfAborted();
      connection.peer.throwIfEnded();
      return connection;
    } catch (error) {
      void connection.close();
      const mayBeSse = error instanceof HttpStatusError && SSE_ONLY_STATUSES.includes(error.status);
      if (endpoint.transport !== 'streamable-http' || !mayBeSse) throw error;
      return Connection.open({ ...endpoint, transport: 'sse' }, services, signal, events).catch(() =>
        Promise.reject(error),
      );
    }
  }

  private constructor(
    private readonly endpoint: Endpoint,
    events: ConnectionEvents,
  ) {
    this.peer = new Peer({
      request: (method, params) => this.serve(method, params),
      notification: (method, { uri }) => {
        if (method.endsWith('/list_changed')) events.listChanged(this);
        else if (method === 'notifications/resources/updated' && typeof uri === 'string') events.resourceUpdated(uri);
      },
      lost: () => events.lost(this),
    });
  }

  /** In the modern protocol over HTTP, each request has its own stream and headers. */
  get isStateless(): boolean {
    return this.handshake.isModern && this.endpoint.transport === 'streamable-http';
  }

  offers(capability: string, feature?: string): boolean {
    const offered = this.handshake.capabilities[capability];
    return isObject(offered) && (feature === undefined || offered[feature] === true);
  }

  async request(
    method: string,
    params: ValueObject,
    requester: Requester,
    headers?: Record<string, string>,
  ): Promise<JsonObject> {
    const options: RequestOptions = {
      signal: requester.signal,
      progress: requester.progress,
      meta: requester.trace,
      headers,
    };
    this.requesters.push(requester);
    try {
      if (!this.handshake.isModern) return await this.peer.request(method, params, options);
      // A listing is shared by all clients, so it must include the tools that need elicitation.
      options.meta = { ...requester.trace, ...requestMeta(requester.elicit !== undefined || method.endsWith('/list')) };
      options.hasOwnStream = this.isStateless;
      const send = (input: JsonObject): Promise<JsonObject> =>
        this.peer.request(method, { ...params, ...input }, options);
      return await answerInputRounds(send, requester, this.endpoint.appId);
    } finally {
      this.requesters.splice(this.requesters.indexOf(requester), 1);
      if (this.requesters.length === 0) this.onIdle?.();
    }
  }

  /** Opens a notification stream (modern protocol) until `signal` aborts. Calls `ended` if the stream closes first. */
  listen(notifications: JsonObject, signal: AbortSignal, ended: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      let isOpen = false;
      const acknowledged = (): void => {
        isOpen = true;
        resolve();
      };
      const options = { signal, acknowledged, meta: requestMeta(false), hasOwnStream: this.isStateless };
      void this.peer
        .request('subscriptions/listen', { notifications }, options)
        .then(() => resolve(), reject)
        .then(() => isOpen && !signal.aborted && ended());
    });
  }

  /** Resolves once no request is in flight. */
  whenIdle(): Promise<void> {
    return new Promise((resolve) => {
      this.onIdle = resolve;
      if (this.requesters.length === 0) resolve();
    });
  }

  async close(): Promise<void> {
    this.peer.end(
      new BridgeError('SERVICE_UNAVAILABLE', `The MCP server of ${this.endpoint.appId} was stopped. Call again.`),
    );
    await this.channel?.close();
  }

  /** A server that refuses the stream, or is slow to acknowledge it, can still be called. */
  private async listenForListChanges(ended: () => void): Promise<void> {
    const lists = ['tools', 'prompts', 'resources'].filter((list) => this.offers(list, 'listChanged'));
    if (!this.handshake.isModern || lists.length === 0) return;
    const notifications = Object.fromEntries(lists.map((list) => [`${list}ListChanged`, true]));
    const acknowledged = this.listen(notifications, new AbortController().signal, ended);
    await untilAborted(acknowledged, AbortSignal.timeout(ACKNOWLEDGE_MS)).catch(() => {});
  }

  private serve(method: string, params: JsonObject): Promise<JsonObject> | undefined {
    if (method === 'ping') return Promise.resolve({});
    if (method !== 'elicitation/create') return undefined;
    // The legacy protocol does not say which call an elicitation belongs to. All calls on a connection are one user's,
    // so any of them reaches the right person.
    const requester = this.requesters.findLast(({ elicit }) => elicit !== undefined);
    return requester?.elicit?.(params) ?? Promise.reject(cannotElicit(this.endpoint.appId));
  }
}

function channelTo(endpoint: Endpoint, { processes, http }: ExecutorServices, signal: AbortSignal): OpenChannel {
  if (endpoint.transport === 'stdio') return (events) => openStdioChannel(processes, endpoint, events);
  return async (events) => (await import('./http-channel.js')).openHttpChannel(http, endpoint, events, signal);
}
