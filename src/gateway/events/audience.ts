import { LOCAL_OWNER } from '../../model/caller.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';

const AUDIENCE: RecordKind<true> = { name: 'event-audience', version: 1 };
const RECORD = 'anyone';
const RENEW_MS = 60_000;
/** How long an answer to "is anyone listening?" is used. */
const CHECK_INTERVAL_MS = 1000;

/** One process's listeners. They share one record and its writes, so a thousand that join at once cost what one does. */
export class Audience {
  private readonly members = new Set<{ onRenewalFailed(): void }>();
  private renewal: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly store: Store) {}

  /** Has every process publish its events, until the way to leave is called and some minutes have passed. */
  async join(onRenewalFailed: () => void): Promise<() => void> {
    const member = { onRenewalFailed };
    this.members.add(member);
    this.timer ??= setInterval(() => this.renew(), RENEW_MS).unref();
    await (this.renewal ?? this.renew());
    return () => {
      this.members.delete(member);
      if (this.members.size > 0) return;
      clearInterval(this.timer);
      this.timer = undefined;
      this.renewal = undefined;
    };
  }

  private renew(): Promise<void> {
    this.renewal = audienceIn(this.store)
      .put(RECORD, true, { expiresAt: Date.now() + 3 * RENEW_MS })
      .catch(() => {
        this.renewal = undefined;
        for (const { onRenewalFailed } of this.members) onRenewalFailed();
      });
    return this.renewal;
  }
}

/** Passes events on only while somebody listens. None is dropped on a look that was taken before it happened. */
export class EventGate<Event> {
  private readonly queue: Event[] = [];
  private hasListeners = false;
  private checkedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly store: Store,
    private readonly publish: (event: Event) => void,
  ) {}

  submit(event: Event): void {
    if (this.hasListeners && this.queue.length === 0 && this.msUntilNextCheck() > 0) this.publish(event);
    else if (this.queue.push(event) === 1) this.scheduleCheck();
  }

  private msUntilNextCheck(): number {
    return this.checkedAt + CHECK_INTERVAL_MS - performance.now();
  }

  private scheduleCheck(): void {
    const delayMs = this.msUntilNextCheck();
    if (delayMs > 0) setTimeout(() => this.check(), delayMs).unref();
    else void this.check();
  }

  private async check(): Promise<void> {
    const queuedBeforeCheck = this.queue.length;
    this.hasListeners = await audienceIn(this.store)
      .get(RECORD)
      .then(Boolean, () => true);
    this.checkedAt = performance.now();
    if (this.hasListeners) for (const event of this.queue.splice(0)) this.publish(event);
    else this.queue.splice(0, queuedBeforeCheck);
    if (this.queue.length > 0) this.scheduleCheck();
  }
}

function audienceIn(store: Store): Records<true> {
  return store.records(AUDIENCE, LOCAL_OWNER);
}
