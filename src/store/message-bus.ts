import { randomUUID } from 'node:crypto';
import { messageOf } from '../model/errors.js';
import type { Logger } from '../model/ports/logger.js';
import type { Subscriber, Topic } from '../model/ports/store.js';

/** Every listening process reads every message, so large data belongs in a record. */
const MAX_MESSAGE_BYTES = 7000;

/** Carries lines of text to every process that listens. */
export interface Transport {
  send(line: string): void;
  /** Called once. Resolves when listening has started or failed. After a failure, `onGap` is called on recovery. */
  listen(listener: Required<Subscriber<string>>): Promise<void>;
  close(): Promise<void>;
}

/** Publish and subscribe by topic. A process receives its own messages directly, without the transport. */
export class MessageBus {
  private readonly sender = randomUUID();
  private readonly subscribers = new Map<string, Set<Subscriber<unknown>>>();
  private listening: Promise<void> | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly log: Logger,
  ) {}

  publish<T>({ name }: Topic<T>, message: T): void {
    const text = JSON.stringify(message ?? null);
    this.transport.send(`${this.sender} ${name} ${Buffer.byteLength(text) > MAX_MESSAGE_BYTES ? '' : text}`);
    queueMicrotask(() => this.deliver(name, text));
  }

  async subscribe<T>({ name }: Topic<T>, subscriber: Subscriber<T>): Promise<() => void> {
    const subscribers = this.subscribers.get(name) ?? new Set();
    this.subscribers.set(name, subscribers.add(subscriber));
    this.listening ??= this.transport.listen({
      onMessage: (line) => this.receive(line),
      onGap: () => {
        for (const topic of this.subscribers.keys()) this.deliver(topic, '');
      },
    });
    await this.listening;
    return () => void subscribers.delete(subscriber);
  }

  close(): Promise<void> {
    this.subscribers.clear();
    return this.transport.close();
  }

  private receive(line: string): void {
    const [, sender, topic, text = ''] = /^(\S+) (\S+) (.*)$/s.exec(line) ?? [];
    if (topic !== undefined && sender !== this.sender) this.deliver(topic, text);
  }

  /** Empty text signals a gap: messages may have been missed. */
  private deliver(topic: string, text: string): void {
    for (const subscriber of [...(this.subscribers.get(topic) ?? [])]) {
      try {
        if (text === '') subscriber.onGap?.();
        else subscriber.onMessage(JSON.parse(text));
      } catch (error) {
        this.log.warn(`A message about ${topic} was not handled: ${messageOf(error)}`);
      }
    }
  }
}
