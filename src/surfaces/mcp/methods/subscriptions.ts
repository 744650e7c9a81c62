import { once, setMaxListeners } from 'node:events';
import type { Content, ContentList } from '../../../gateway/content/content.js';
import type { CallContext } from '../../../gateway/types.js';
import type { Caller } from '../../../model/caller.js';
import { RPC_CODES } from '../../../system/json-rpc.js';
import { type Connection, defineMethod, type Methods, type RequestContext } from '../context.js';
import { notification, ProtocolError, type RequestId, type Result, type RpcNotification } from '../messages.js';
import { META_KEYS } from '../protocol.js';
import { arrayOf, BOOLEAN, object, optional, STRING } from '../shape.js';
import { runInteractively } from './call-path.js';
import { RESOURCE_PARAMS, toProtocolError } from './content.js';

const MAX_LISTENS = 1024;
const MAX_RESOURCES_PER_LISTEN = 256;
const LISTS: readonly ListName[] = ['tools', 'prompts', 'resources'];

export type ListName = 'tools' | ContentList;

/** Reports each change to one of the caller's lists. Returns the function that stops watching. */
export type WatchLists = (caller: Caller, listener: (list: ListName) => void) => () => void;

const LISTEN_PARAMS = object({
  notifications: object({
    toolsListChanged: optional(BOOLEAN),
    promptsListChanged: optional(BOOLEAN),
    resourcesListChanged: optional(BOOLEAN),
    resourceSubscriptions: optional(arrayOf(STRING)),
  }),
});

/** How a client hears of changes: by `resources/subscribe` in the legacy era, and `subscriptions/listen` in the modern. */
export function subscriptionMethods(
  { resources }: Content,
  catalogReady: Promise<void>,
  watchLists: WatchLists,
): Methods {
  async function subscribe(connection: Connection, uri: string, context: CallContext): Promise<Result> {
    if (connection.subscriptions.has(uri)) return {};
    const subscription = new AbortController();
    connection.subscriptions.set(uri, subscription);
    const updated = (): void => connection.notify(resourceUpdated(uri));
    try {
      await catalogReady;
      await resources.subscribe(uri, { ...context, subscriber: { signal: subscription.signal, updated } });
      return {};
    } catch (error) {
      connection.unsubscribe(uri);
      throw toProtocolError(error, uri);
    }
  }

  /** Resolves to the URIs that were allowed. A listen request cannot carry a question, so consent must exist already. */
  async function subscribeToAll(
    { caller, signal }: RequestContext<unknown>,
    requested: string[],
    send: (message: RpcNotification) => void,
  ): Promise<string[]> {
    const uris = [...new Set(requested)].slice(0, MAX_RESOURCES_PER_LISTEN);
    const context: CallContext = { caller, surface: 'mcp', ask: { mayOpenBrowser: false }, signal };
    setMaxListeners(0, signal);
    await catalogReady;
    const outcomes = await Promise.allSettled(
      uris.map((uri) =>
        resources.subscribe(uri, { ...context, subscriber: { signal, updated: () => send(resourceUpdated(uri)) } }),
      ),
    );
    return uris.filter((_uri, index) => outcomes[index]?.status === 'fulfilled');
  }

  async function listen(request: RequestContext<unknown>, lists: ListName[], requestedUris: string[]): Promise<void> {
    const { signal } = request;
    const _meta = { [META_KEYS.subscriptionId]: request.id };
    // Nothing may come before the acknowledgement.
    let isAcknowledged = false;
    const send = ({ method, params }: RpcNotification): void => {
      if (isAcknowledged) request.send(notification(method, { ...params, _meta }));
    };
    const uris = requestedUris.length === 0 ? [] : await subscribeToAll(request, requestedUris, send);
    signal.throwIfAborted();

    const notifications = {
      ...Object.fromEntries(lists.map((list) => [`${list}ListChanged`, true])),
      ...(uris.length > 0 && { resourceSubscriptions: uris }),
    };
    request.send(notification('notifications/subscriptions/acknowledged', { notifications, _meta }));
    isAcknowledged = true;
    if (lists.length + uris.length === 0) return;
    const stopWatching = watchLists(request.caller, (list) => lists.includes(list) && send(listChanged(list)));
    await once(signal, 'abort');
    stopWatching();
  }

  return {
    'resources/subscribe': defineMethod({
      era: 'legacy',
      params: RESOURCE_PARAMS,
      handle(request): Promise<Result> {
        const { uri } = request.params;
        return runInteractively(request, { name: uri, args: {} }, (context) =>
          subscribe(request.connection, uri, context),
        );
      },
    }),
    'resources/unsubscribe': defineMethod({
      era: 'legacy',
      params: RESOURCE_PARAMS,
      handle({ connection, params }): Result {
        connection.unsubscribe(params.uri);
        return {};
      },
    }),
    'subscriptions/listen': defineMethod({
      era: 'modern',
      params: LISTEN_PARAMS,
      async handle(request): Promise<Result> {
        if (request.connection.countRunning(request.method) > MAX_LISTENS)
          throw new ProtocolError(RPC_CODES.internalError, 'Subscription limit reached');
        const filter = request.params.notifications;
        const lists = LISTS.filter((list) => filter[`${list}ListChanged`]);
        await listen(request, lists, filter.resourceSubscriptions ?? []);
        return listenEnded(request.id);
      },
      resultOnClose: listenEnded,
    }),
  };
}

export function listChanged(list: ListName): RpcNotification {
  return notification(`notifications/${list}/list_changed`);
}

function resourceUpdated(uri: string): RpcNotification {
  return notification('notifications/resources/updated', { uri });
}

function listenEnded(id: RequestId): Result {
  return { _meta: { [META_KEYS.subscriptionId]: id } };
}
