import type { Subscriber } from '../../model/content.js';
import { LIMITS } from '../../model/limits.js';
import { untilAborted } from '../../system/abort.js';
import type { Connection } from './connection.js';

interface Subscription {
  subscribers: Set<Subscriber>;
  /** Aborts when the last subscriber leaves. */
  controller: AbortController;
  /** The subscribe request: the connection that it was sent on, and the server's response. */
  request?: { connection: Connection; response: Promise<unknown> };
}

/** One user's resource subscriptions on one server. Each URI is subscribed to once per connection. */
export class Subscriptions {
  private readonly byUri = new Map<string, Subscription>();

  constructor(private readonly streamEnded: (connection: Connection) => void) {}

  get isEmpty(): boolean {
    return this.byUri.size === 0;
  }

  async add(uri: string, subscriber: Subscriber, connection: Connection, signal: AbortSignal): Promise<void> {
    subscriber.signal.throwIfAborted();
    const subscription = this.byUri.get(uri) ?? { subscribers: new Set(), controller: new AbortController() };
    this.byUri.set(uri, subscription);
    subscription.subscribers.add(subscriber);
    const unsubscribe = (): void => this.remove(uri, subscription, subscriber);
    subscriber.signal.addEventListener('abort', unsubscribe, { once: true });
    try {
      await untilAborted(this.subscribeOn(uri, subscription, connection), signal);
    } catch (error) {
      unsubscribe();
      throw error;
    }
  }

  /** Subscribes again on a new connection, and notifies subscribers, since a resource may have changed meanwhile. */
  renew(connection: Connection): void {
    for (const [uri, subscription] of this.byUri) {
      this.subscribeOn(uri, subscription, connection).then(
        () => this.updated(uri),
        () => {},
      );
    }
  }

  /** A server may report a change to a sub-resource of the subscribed URI. */
  updated(changed: string): void {
    for (const [uri, { subscribers }] of this.byUri) {
      if (changed !== uri && !changed.startsWith(uri.replace(/\/?$/, '/'))) continue;
      for (const subscriber of subscribers) subscriber.updated();
    }
  }

  /** Ends every subscription and notifies its subscribers. */
  endAll(): void {
    for (const { subscribers } of this.byUri.values()) {
      for (const subscriber of subscribers) subscriber.lapsed?.();
      subscribers.clear();
    }
    this.byUri.clear();
  }

  private subscribeOn(uri: string, subscription: Subscription, connection: Connection): Promise<unknown> {
    if (subscription.request?.connection !== connection) {
      const { signal } = subscription.controller;
      const response = connection.handshake.isModern
        ? connection.listen({ resourceSubscriptions: [uri] }, signal, () => this.streamEnded(connection))
        : connection.request('resources/subscribe', { uri }, { signal });
      subscription.request = { connection, response };
    }
    return subscription.request.response;
  }

  private remove(uri: string, subscription: Subscription, subscriber: Subscriber): void {
    if (!subscription.subscribers.delete(subscriber) || subscription.subscribers.size > 0) return;
    this.byUri.delete(uri);
    subscription.controller.abort();
    const connection = subscription.request?.connection;
    if (connection === undefined || connection.handshake.isModern) return;
    connection
      .request('resources/unsubscribe', { uri }, { signal: AbortSignal.timeout(LIMITS.callMs) })
      .catch(() => {});
  }
}
