import type { Subscriber } from '../../model/content.js';
import { LIMITS } from '../../model/limits.js';
import { untilAborted } from '../../system/abort.js';
import type { Connection } from './connection.js';

interface Watched {
  subscribers: Set<Subscriber>;
  /** Aborts when the last subscriber leaves. */
  wanted: AbortController;
  /** The connection on which the server was asked, and its answer. */
  asked?: { connection: Connection; answer: Promise<unknown> };
}

/** The resources that one user watches on one server. The server is asked once for each, and again on a new connection. */
export class Subscriptions {
  private readonly byUri = new Map<string, Watched>();

  constructor(private readonly streamEnded: (connection: Connection) => void) {}

  get isEmpty(): boolean {
    return this.byUri.size === 0;
  }

  async add(uri: string, subscriber: Subscriber, connection: Connection, signal: AbortSignal): Promise<void> {
    subscriber.signal.throwIfAborted();
    const watched = this.byUri.get(uri) ?? { subscribers: new Set(), wanted: new AbortController() };
    this.byUri.set(uri, watched);
    watched.subscribers.add(subscriber);
    const leave = (): void => this.remove(uri, watched, subscriber);
    subscriber.signal.addEventListener('abort', leave, { once: true });
    try {
      await untilAborted(this.ask(uri, watched, connection), signal);
    } catch (error) {
      leave();
      throw error;
    }
  }

  /** A resource may have changed while there was no connection, so its subscribers are told to read it again. */
  renew(connection: Connection): void {
    for (const [uri, watched] of this.byUri) {
      this.ask(uri, watched, connection).then(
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
  lapse(): void {
    for (const { subscribers } of this.byUri.values()) {
      for (const subscriber of subscribers) subscriber.lapsed?.();
      subscribers.clear();
    }
    this.byUri.clear();
  }

  private ask(uri: string, watched: Watched, connection: Connection): Promise<unknown> {
    if (watched.asked?.connection !== connection) {
      const { signal } = watched.wanted;
      const answer = connection.greeting.isModern
        ? connection.listen({ resourceSubscriptions: [uri] }, signal, () => this.streamEnded(connection))
        : connection.request('resources/subscribe', { uri }, { signal });
      watched.asked = { connection, answer };
    }
    return watched.asked.answer;
  }

  private remove(uri: string, watched: Watched, subscriber: Subscriber): void {
    if (!watched.subscribers.delete(subscriber) || watched.subscribers.size > 0) return;
    this.byUri.delete(uri);
    watched.wanted.abort();
    const connection = watched.asked?.connection;
    if (connection === undefined || connection.greeting.isModern) return;
    connection
      .request('resources/unsubscribe', { uri }, { signal: AbortSignal.timeout(LIMITS.callMs) })
      .catch(() => {});
  }
}
