import { randomUUID } from 'node:crypto';
import type { Owner } from '../model/caller.js';
import { messageOf } from '../model/errors.js';
import type { Topic } from '../model/ports/store.js';
import type { RequestListener, UserRequest } from '../model/user-request.js';
import type { PolicyServices } from './services.js';

/** Carries only the request's id and status, since the request itself may be large and may contain arguments. */
interface RequestChange extends Pick<UserRequest, 'id' | 'status'> {
  owner: Owner;
  sender: string;
}

const REQUEST_CHANGES: Topic<RequestChange> = { name: 'requests' };

/** Notifies listeners of each request that any process opens or settles. The first listener starts the subscription. */
export class RequestEvents {
  private readonly senderId = randomUUID();
  private readonly listeners = new Set<RequestListener>();
  private subscription: Promise<() => void> | undefined;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly services: Pick<PolicyServices, 'store' | 'log'>,
    private readonly find: (owner: Owner, id: string) => Promise<UserRequest | undefined>,
  ) {}

  readonly announce: RequestListener = (request, owner) => {
    this.notify(request, owner);
    this.services.store.publish(REQUEST_CHANGES, {
      owner,
      id: request.id,
      status: request.status,
      sender: this.senderId,
    });
  };

  listen(listener: RequestListener): () => void {
    this.listeners.add(listener);
    this.subscription ??= this.services.store.subscribe(REQUEST_CHANGES, {
      onMessage: (change) => this.receive(change),
      onGap: () => this.services.log.debug('News of requests from other processes may have been missed.'),
    });
    return () => this.listeners.delete(listener);
  }

  async close(): Promise<void> {
    (await this.subscription)?.();
  }

  /**
   * Handles changes in order, each with the status that was published, so that listeners see a request as pending
   * before they see its answer.
   */
  private receive({ owner, id, status, sender }: RequestChange): void {
    if (sender === this.senderId || this.listeners.size === 0) return;
    this.queue = this.queue
      .then(() => this.find(owner, id))
      .then((request) => request && this.notify({ ...request, status }, owner))
      .catch((error: unknown) => this.services.log.warn(`Request ${id} could not be read: ${messageOf(error)}`));
  }

  private notify(request: UserRequest, owner: Owner): void {
    for (const listener of this.listeners) {
      try {
        listener(request, owner);
      } catch (error) {
        this.services.log.warn(`A listener for requests failed: ${messageOf(error)}`);
      }
    }
  }
}
