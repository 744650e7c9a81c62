import { LOCAL_OWNER } from '../../model/caller.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';

const AUDIENCE: RecordKind<true> = { name: 'event-audience', version: 1 };
const RECORD = 'anyone';
const RENEW_MS = 60_000;
/** How long the result of a check for listeners is reused. */
const CHECK_INTERVAL_MS = 1000;

/**
 * Records in the store that this process has event listeners. All listeners share one record and one renewal timer, so
 * a thousand that join at once cost a single write.
 */
export class EventListeners {
  private readonly members = new Set<{ onRenewalFailed(): void }>();
  private renewal: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly store: Store) {}

  /**
   * Makes every process publish its events, and resolves to a function that unregisters the listener. Publishing stops
   * when the record expires, a few minutes after the last listener has gone.
   */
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

/**
 * Publishes events only while some process has a listener. An event is dropped only if a check that started after the
 * event found no listener, so a listener that has just joined misses nothing.
 */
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
