import { setMaxListeners } from 'node:events';
import { CLIENT_INFO_META_KEY } from '@modelcontextprotocol/server';
import type { Content } from '../../../gateway/content/content.js';
import type { Caller } from '../../../model/caller.js';
import { isObject } from '../../../model/json.js';
import { callerFrom, type Principal } from '../principal.js';

const MAX_RESOURCES = 256;

/** A `subscriptions/listen` request. The SDK answers these itself, and tells no handler which resources they name. */
export interface ListenRequest {
  id: string | number;
  params: { _meta?: unknown; notifications: Record<string, unknown> };
}

export function isListenRequest(message: unknown): message is ListenRequest {
  if (!isObject(message) || message.method !== 'subscriptions/listen' || message.id === undefined) return false;
  return isObject(message.params) && isObject(message.params.notifications);
}

export function listenerOf({ params }: ListenRequest, principal: Principal): Caller {
  return callerFrom(principal, isObject(params._meta) ? params._meta[CLIENT_INFO_META_KEY] : undefined);
}

/**
 * Subscribes to the resources that the request names, and leaves in it only those that were allowed, so that the
 * acknowledgement is true. This kind of request cannot carry a question, so consent must have been given before.
 */
export async function subscribeToListed(
  content: Content,
  request: ListenRequest,
  listener: { caller: Caller; signal: AbortSignal; updated(uri: string): void },
): Promise<void> {
  const { notifications } = request.params;
  const { caller, signal, updated } = listener;
  if (!Array.isArray(notifications.resourceSubscriptions)) return;
  const uris = [...new Set(notifications.resourceSubscriptions.map(String))].slice(0, MAX_RESOURCES);
  setMaxListeners(0, signal);
  const outcomes = await Promise.allSettled(
    uris.map((uri) => {
      const subscriber = { signal, updated: () => updated(uri) };
      return content.resources.subscribe(uri, {
        caller,
        surface: 'mcp',
        ask: { mayOpenBrowser: false },
        signal,
        subscriber,
      });
    }),
  );
  notifications.resourceSubscriptions = uris.filter((_uri, index) => outcomes[index]?.status === 'fulfilled');
}
