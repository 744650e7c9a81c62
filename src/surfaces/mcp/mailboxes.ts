import type { Owner } from '../../model/caller.js';
import { LIMITS } from '../../model/limits.js';
import type { RecordKind, Records, Store, Topic } from '../../model/ports/store.js';

/** Empty until a message is delivered, which is stored as `letter`. Processes of other releases read that name too. */
type MailboxRecord = { letter?: unknown };

const SLOTS: RecordKind<MailboxRecord> = { name: 'mailboxes', version: 1 };
const ARRIVALS: Topic<string> = { name: 'mailbox-arrivals' };
/** The store is also polled, in case the event that announces a message is lost. */
const POLL_MS = 2000;

export interface Mailbox<T> {
  /** Undefined if the mailbox is closed first. */
  message: Promise<T | undefined>;
  /** Checks the store for the message now. */
  check(): Promise<void>;
  close(): void;
}

interface Waiter {
  owner: Owner;
  receive(message: unknown): void;
}

/** Carries one message, of any size, to the process that waits for it. Sender and receiver must have the same owner. */
export class Mailboxes {
  private readonly waiters = new Map<string, Waiter>();
  private subscribed: Promise<unknown> | undefined;

  constructor(private readonly store: Store) {}

  /** Resolves once every process can deliver to the address, which must be unique. */
  async open<T>(owner: Owner, address: string, lifeMs: number = LIMITS.requestLifeMs): Promise<Mailbox<T>> {
    this.subscribed ??= this.store.subscribe(ARRIVALS, { onMessage: (arrived) => void this.check(arrived) });
    await Promise.all([this.subscribed, this.slots(owner).put(address, {}, { expiresAt: Date.now() + lifeMs })]);
    const check = (): Promise<void> => this.check(address);
    const poll = setInterval(check, POLL_MS).unref();
    const message = new Promise<T | undefined>((resolve) => {
      const receive = (arrived: unknown): void => {
        clearInterval(poll);
        this.waiters.delete(address);
        // A slot that cannot be deleted expires.
        this.slots(owner).delete(address).catch(ignore);
        resolve(arrived as T | undefined);
      };
      this.waiters.set(address, { owner, receive });
    });
    return { message, check, close: () => this.waiters.get(address)?.receive(undefined) };
  }

  /** Resolves to false if nobody waits there, or another message came first. */
  async deliver(owner: Owner, address: string, message: unknown): Promise<boolean> {
    const waiter = this.waiters.get(address);
    let isAccepted = false;
    await this.slots(owner).update(address, (slot) => {
      isAccepted = slot !== undefined && !('letter' in slot);
      if (!isAccepted) return slot;
      return waiter === undefined ? { letter: message } : undefined;
    });
    if (!isAccepted) return false;
    if (waiter === undefined) this.store.publish(ARRIVALS, address);
    else waiter.receive(message);
    return true;
  }

  private async check(address: string): Promise<void> {
    const waiter = this.waiters.get(address);
    const slot = waiter && (await this.slots(waiter.owner).get(address).catch(ignore));
    if (slot !== undefined && 'letter' in slot) waiter?.receive(slot.letter);
  }

  private slots(owner: Owner): Records<MailboxRecord> {
    return this.store.records(SLOTS, owner);
  }
}

function ignore(): undefined {
  return undefined;
}
