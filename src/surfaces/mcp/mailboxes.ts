import type { Owner } from '../../model/caller.js';
import { LIMITS } from '../../model/limits.js';
import type { RecordKind, Records, Store, Topic } from '../../model/ports/store.js';

/** Empty while its process waits. */
type Slot = { letter?: unknown };

const SLOTS: RecordKind<Slot> = { name: 'mailboxes', version: 1 };
const ARRIVALS: Topic<string> = { name: 'mailbox-arrivals' };
/** In case the notice of an arrival is lost. */
const POLL_MS = 2000;

export interface Mailbox<T> {
  /** Undefined if the mailbox is closed first. */
  letter: Promise<T | undefined>;
  /** Looks for the letter now. */
  collect(): Promise<void>;
  close(): void;
}

interface Waiter {
  owner: Owner;
  receive(letter: unknown): void;
}

/** Takes one letter, of any size, to the process that waits for it. Only the same owner can send it. */
export class Mailboxes {
  private readonly waiters = new Map<string, Waiter>();
  private subscribed: Promise<unknown> | undefined;

  constructor(private readonly store: Store) {}

  /** Resolves once every process can deliver to the address, which must be unique. */
  async open<T>(owner: Owner, address: string, lifeMs: number = LIMITS.requestLifeMs): Promise<Mailbox<T>> {
    this.subscribed ??= this.store.subscribe(ARRIVALS, { onMessage: (arrived) => void this.collect(arrived) });
    await Promise.all([this.subscribed, this.slots(owner).put(address, {}, { expiresAt: Date.now() + lifeMs })]);
    const collect = (): Promise<void> => this.collect(address);
    const poll = setInterval(collect, POLL_MS).unref();
    const letter = new Promise<T | undefined>((resolve) => {
      const receive = (arrived: unknown): void => {
        clearInterval(poll);
        this.waiters.delete(address);
        // A slot that cannot be deleted expires.
        this.slots(owner).delete(address).catch(ignore);
        resolve(arrived as T | undefined);
      };
      this.waiters.set(address, { owner, receive });
    });
    return { letter, collect, close: () => this.waiters.get(address)?.receive(undefined) };
  }

  /** Resolves to false if nobody waits there, or another letter came first. */
  async deliver(owner: Owner, address: string, letter: unknown): Promise<boolean> {
    const waiter = this.waiters.get(address);
    let isAccepted = false;
    await this.slots(owner).update(address, (slot) => {
      isAccepted = slot !== undefined && !('letter' in slot);
      if (!isAccepted) return slot;
      return waiter === undefined ? { letter } : undefined;
    });
    if (!isAccepted) return false;
    if (waiter === undefined) this.store.publish(ARRIVALS, address);
    else waiter.receive(letter);
    return true;
  }

  private async collect(address: string): Promise<void> {
    const waiter = this.waiters.get(address);
    const slot = waiter && (await this.slots(waiter.owner).get(address).catch(ignore));
    if (slot !== undefined && 'letter' in slot) waiter?.receive(slot.letter);
  }

  private slots(owner: Owner): Records<Slot> {
    return this.store.records(SLOTS, owner);
  }
}

function ignore(): undefined {
  return undefined;
}
