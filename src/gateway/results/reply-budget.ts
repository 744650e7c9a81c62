import type { Owner } from '../../model/caller.js';
import { BridgeError, cancelled } from '../../model/errors.js';
import type { ReplyMemory } from '../../model/ports/reply-memory.js';

/** A reply up to this size is not counted, and so never waits. */
const UNCOUNTED_BYTES = 256 * 1024;
/**
 * Fractions of the heap. They are small because a reply takes several times its size on the way: text that is not
 * Latin-1 doubles, and redacting copies it.
 */
const SHARES = { all: 1 / 8, user: 1 / 32 } as const;
/** The same for replies that arrive whole and cannot be made to wait. Past these they are dropped. */
const CEILINGS = { all: 1 / 4, user: 1 / 6 } as const;
const MAX_WAIT_MS = 120_000;
const RETRY_AFTER_MS = 5000;

/** The bytes that the replies of one user, or of all users, hold. */
class Account {
  bytes = 0;
  /** The one lease that may grow past the limit. */
  overdrawn: Lease | undefined;

  constructor(private readonly limit: () => number) {}

  /** The overdrawn lease is left out of the count, so that one huge reply does not shut out all others. */
  fits(lease: Lease, more: number): boolean {
    return this.overdrawn === lease || this.bytes - (this.overdrawn?.bytes ?? 0) + more <= this.limit();
  }
}

class UserAccount extends Account {
  readonly waiting = new Map<Lease, { bytes: number; settle(refusal?: BridgeError): void }>();
}

/**
 * The one memory budget for replies in flight. A reply that does not fit stops being read until others are done.
 *
 * Replies of unknown length grow side by side, and could all wait for each other. So one reply of each user may pass
 * the user's limit, and one of those may pass the overall limit. That one never waits, and hands its place on when it
 * ends. A parent call holds nothing while its children run, since it has no reply yet.
 */
export class ReplyBudget {
  private readonly all = new Account(() => this.heapBytes() * SHARES.all);
  /** In the order in which the users get their next turn. */
  private readonly users = new Map<string, UserAccount>();

  constructor(private readonly heapBytes: () => number) {}

  /** Runs a call with a lease on the budget, which ends when the call does. */
  async withLease<T>(owner: Owner, run: (lease: Lease) => Promise<T>): Promise<T> {
    const lease = new Lease(this, owner);
    try {
      return await run(lease);
    } finally {
      lease.hasEnded = true;
      if (lease.isCounted) this.release(lease);
    }
  }

  reserve(lease: Lease, bytes: number): Promise<void> | undefined {
    const user = this.accountOf(lease);
    // A connection that closes hands over its last data even while paused, so a lease can ask again as it waits.
    user.waiting.get(lease)?.settle();
    if (this.tryToGrow(user, lease, bytes)) return undefined;
    return new Promise((resolve, reject) => {
      const settle = (refusal?: BridgeError): void => {
        clearTimeout(timer);
        user.waiting.delete(lease);
        if (refusal === undefined) resolve();
        else reject(refusal);
      };
      const timer = setTimeout(() => settle(noRoom(lease)), MAX_WAIT_MS);
      user.waiting.set(lease, { bytes, settle });
    });
  }

  charge(lease: Lease, bytes: number): void {
    const user = this.accountOf(lease);
    if (this.tryToGrow(user, lease, bytes)) return;
    const more = bytes - lease.bytes;
    const heap = this.heapBytes();
    if (user.bytes + more > heap * CEILINGS.user || this.all.bytes + more > heap * CEILINGS.all) throw noRoom(lease);
    this.resize(user, lease, bytes);
  }

  private tryToGrow(user: Account, lease: Lease, bytes: number): boolean {
    const more = bytes - lease.bytes;
    const needed = this.all.fits(lease, more) ? (user.fits(lease, more) ? [] : [user]) : [user, this.all];
    if (needed.some(({ overdrawn = lease }) => overdrawn !== lease)) return false;
    for (const account of needed) account.overdrawn = lease;
    // Takes a huge reply out of the overall count too, so that one user alone never fills the budget.
    if (user.overdrawn === lease) this.all.overdrawn ??= lease;
    this.resize(user, lease, bytes);
    return true;
  }

  private resize(user: Account, lease: Lease, bytes: number): void {
    for (const account of [user, this.all]) account.bytes += bytes - lease.bytes;
    lease.bytes = bytes;
  }

  private release(lease: Lease): void {
    const user = this.accountOf(lease);
    user.waiting.get(lease)?.settle(cancelled());
    this.resize(user, lease, 0);
    for (const account of [user, this.all]) if (account.overdrawn === lease) account.overdrawn = undefined;
    this.users.delete(keyOf(lease));
    if (user.bytes > 0 || user.waiting.size > 0) this.users.set(keyOf(lease), user);
    for (const account of this.users.values()) {
      for (const [next, { bytes, settle }] of account.waiting) if (this.tryToGrow(account, next, bytes)) settle();
    }
  }

  private accountOf(lease: Lease): UserAccount {
    const user = this.users.get(keyOf(lease)) ?? new UserAccount(() => this.heapBytes() * SHARES.user);
    this.users.set(keyOf(lease), user);
    lease.isCounted = true;
    return user;
  }
}

/** One call's part of the budget. */
export class Lease implements ReplyMemory {
  /** Whether the call may be sent again, which decides what a refusal advises. */
  isSafeToRepeat = true;
  bytes = 0;
  isCounted = false;
  hasEnded = false;

  constructor(
    private readonly budget: ReplyBudget,
    readonly owner: Owner,
  ) {}

  reserve(bytes: number): Promise<void> | undefined {
    if (this.covers(bytes)) return undefined;
    return this.hasEnded ? Promise.reject(cancelled()) : this.budget.reserve(this, bytes);
  }

  /** Counts a reply that is in memory already, where waiting would free nothing. Throws if it must be dropped. */
  charge(bytes: number): void {
    if (!this.covers(bytes)) this.budget.charge(this, bytes);
  }

  private covers(bytes: number): boolean {
    return bytes <= Math.max(UNCOUNTED_BYTES, this.bytes);
  }
}

function keyOf({ owner }: Lease): string {
  return JSON.stringify([owner.organization, owner.user]);
}

function noRoom({ isSafeToRepeat }: Lease): BridgeError {
  const cause = 'The gateway has no memory for this reply, because too many large replies are in flight.';
  return isSafeToRepeat
    ? new BridgeError('RATE_LIMITED', `${cause} Make fewer such calls at once.`, { retryAfterMs: RETRY_AFTER_MS })
    : new BridgeError('LIMIT_EXCEEDED', `${cause} The app has answered the call, so check before repeating it.`);
}
