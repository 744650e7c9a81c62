import { BridgeError } from '../../model/errors.js';
import { isObject, type JsonObject, type ValueObject } from '../../model/json.js';
import type { ExecutorServices } from '../../model/ports/executor.js';
import type { Progress } from '../../model/result.js';
import { untilAborted } from '../../system/abort.js';
import type { Channel, OpenChannel } from './channel.js';
import type { Endpoint } from './endpoint.js';
import { HttpRefusal } from './errors.js';
import { envelope, type Greeting, greet } from './handshake.js';
import { answerInputRounds, cannotElicit, type Elicit } from './input-rounds.js';
import { Peer, type RequestOptions } from './peer.js';
import { openStdioChannel } from './stdio-channel.js';

/** What a server with the older SSE transport says to a POST at its address. */
const SSE_ONLY_STATUSES = [400, 404, 405];
const ACKNOWLEDGE_MS = 1000;

/** On whose behalf a request is made. */
export interface Asker {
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

/** One live conversation with a server, the same to its user in either protocol era. */
export class Connection {
  greeting: Greeting = { isModern: false, capabilities: {} };
  private readonly peer: Peer;
  private readonly askers: Asker[] = [];
  private channel: Channel | undefined;
  private whenUnused: (() => void) | undefined;

  static async open(
    endpoint: Endpoint,
    services: ExecutorServices,
    signal: AbortSignal,
    events: ConnectionEvents,
  ): Promise<Connection> {
    const connection = new Connection(endpoint, events);
    try {
      connection.channel = await connection.peer.open(channelTo(endpoint, services, signal));
      connection.greeting = await greet(connection.peer, connection.channel, endpoint.transport, signal);
      await connection.listenForListChanges(() => events.lost(connection));
      signal.throwIfAborted();
      connection.peer.throwIfEnded();
      return connection;
    } catch (error) {
      void connection.close();
      const mayBeSse = error instanceof HttpRefusal && SSE_ONLY_STATUSES.includes(error.status);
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

  /** Modern HTTP gives each request a stream and headers of its own. */
  get isStateless(): boolean {
    return this.greeting.isModern && this.endpoint.transport === 'streamable-http';
  }

  offers(capability: string, feature?: string): boolean {
    const offered = this.greeting.capabilities[capability];
    return isObject(offered) && (feature === undefined || offered[feature] === true);
  }

  async request(
    method: string,
    params: ValueObject,
    asker: Asker,
    headers?: Record<string, string>,
  ): Promise<JsonObject> {
    const options: RequestOptions = { signal: asker.signal, progress: asker.progress, meta: asker.trace, headers };
    this.askers.push(asker);
    try {
      if (!this.greeting.isModern) return await this.peer.request(method, params, options);
      // One listing serves every client, so it should hold the tools that need elicitation too.
      options.meta = { ...asker.trace, ...envelope(asker.elicit !== undefined || method.endsWith('/list')) };
      options.hasOwnStream = this.isStateless;
      const send = (input: JsonObject): Promise<JsonObject> =>
        this.peer.request(method, { ...params, ...input }, options);
      return await answerInputRounds(send, asker, this.endpoint.appId);
    } finally {
      this.askers.splice(this.askers.indexOf(asker), 1);
      if (this.askers.length === 0) this.whenUnused?.();
    }
  }

  /** Opens a stream of the newer era's notifications, which lasts until `signal` aborts or `ended` is called. */
  listen(notifications: JsonObject, signal: AbortSignal, ended: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      let isOpen = false;
      const acknowledged = (): void => {
        isOpen = true;
        resolve();
      };
      const options = { signal, acknowledged, meta: envelope(false), hasOwnStream: this.isStateless };
      void this.peer
        .request('subscriptions/listen', { notifications }, options)
        .then(() => resolve(), reject)
        .then(() => isOpen && !signal.aborted && ended());
    });
  }

  /** Resolves once the requests under way have their answers. */
  unused(): Promise<void> {
    return new Promise((resolve) => {
      this.whenUnused = resolve;
      if (this.askers.length === 0) resolve();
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
    if (!this.greeting.isModern || lists.length === 0) return;
    const notifications = Object.fromEntries(lists.map((list) => [`${list}ListChanged`, true]));
    const acknowledged = this.listen(notifications, new AbortController().signal, ended);
    await untilAborted(acknowledged, AbortSignal.timeout(ACKNOWLEDGE_MS)).catch(() => {});
  }

  private serve(method: string, params: JsonObject): Promise<JsonObject> | undefined {
    if (method === 'ping') return Promise.resolve({});
    if (method !== 'elicitation/create') return undefined;
    // The older era does not say which call a question belongs to. All calls here are one user's, so any will reach them.
    const asker = this.askers.findLast(({ elicit }) => elicit !== undefined);
    return asker?.elicit?.(params) ?? Promise.reject(cannotElicit(this.endpoint.appId));
  }
}

function channelTo(endpoint: Endpoint, { processes, http }: ExecutorServices, signal: AbortSignal): OpenChannel {
  if (endpoint.transport === 'stdio') return (events) => openStdioChannel(processes, endpoint, events);
  return async (events) => (await import('./http-channel.js')).openHttpChannel(http, endpoint, events, signal);
}
