import { SUBSCRIPTION_ID_META_KEY, type Transport } from '@modelcontextprotocol/server';
import { LOCAL_OWNER } from '../../../model/caller.js';
import { intercept } from '../intercept.js';
import { isListenRequest, type ListenRequest, listenerOf, subscribeToListed } from '../methods/subscriptions.js';
import type { McpService } from '../server.js';

/** The same transport, with the resources that a `subscriptions/listen` request names followed for as long as it lasts. */
export function withResourceListens(wire: Transport, { content, warm }: McpService): Transport {
  const listens = new Map<unknown, AbortController>();
  const end = (id: unknown): void => {
    listens.get(id)?.abort();
    listens.delete(id);
  };

  async function listen(message: ListenRequest, acknowledge: () => void): Promise<void> {
    const wanted = new AbortController();
    end(message.id);
    listens.set(message.id, wanted);
    let isAcknowledged = false;
    const updated = (uri: string): void => {
      const params = { uri, _meta: { [SUBSCRIPTION_ID_META_KEY]: message.id } };
      if (isAcknowledged) void wire.send({ jsonrpc: '2.0', method: 'notifications/resources/updated', params });
    };
    await warm;
    await subscribeToListed(content, message, {
      caller: listenerOf(message, LOCAL_OWNER),
      signal: wanted.signal,
      updated,
    });
    if (wanted.signal.aborted) return;
    acknowledge();
    // The SDK acknowledges within this turn, and nothing may come before that.
    setImmediate(() => {
      isAcknowledged = true;
    });
  }

  return intercept(wire, {
    received(message, pass): void {
      if (!isListenRequest(message) || message.params.notifications.resourceSubscriptions === undefined) pass(message);
      else void listen(message, () => pass(message));
    },
    sent(message): void {
      if (listens.size > 0 && !('method' in message)) end(message.id);
    },
    cancelled: end,
    closed: () => [...listens.keys()].forEach(end),
  });
}
