import type { Subscriber } from '../../model/content.js';
import { LIMITS } from '../../model/limits.js';
import { untilAborted } from '../../system/abort.js';
import type { Connection } from './connection.js';

interface Subscription {
  subscribers: Set<Subscriber>;
  /** Aborts when the last subscriber leaves. */
  controller: AbortController;
  /** The connection on which the server was asked, and its answer. */
  request?: { connection: Connection; response: Promise<unknown> };
}

/** The resources that one user watches on one server. The server is asked once for each, and again on a new connection. */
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

  /** A resource may have changed while there was no connection, so its subscribers are told to read it again. */
  renew(connection: Connection): void {
    for (const [uri, subscription] of this.byUri) {
      this.subscribeOn(uri, subscription, connection).then(
        () => this.updated(uri),
        () => {},
      );
    }
  }

  /** A server may name a resource below the one that was subscribed to. */
  updated(changed: string): void {
    for (const [uri, { subscribers }] of this.byUri) {
      if (changed !== uri && !changed.startsWith(uri.replace(/\/?$/, '/'))) continue;
      for (const subscriber of subscribers) subscriber.updated();
    }
  }

  /** Forgets every subscriber, and tells each so. */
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
