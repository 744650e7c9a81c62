import { LOCAL_OWNER } from '../../model/caller.js';
import type { RecordKind, Records, Store } from '../../model/ports/store.js';

const AUDIENCE: RecordKind<true> = { name: 'event-audience', version: 1 };
const RECORD = 'anyone';
const RENEW_MS = 60_000;
/** How long an answer to "is anyone listening?" is used. */
const FRESH_MS = 1000;

/** One process's listeners. They share one record and its writes, so a thousand that join at once cost what one does. */
export class Audience {
  private readonly members = new Set<{ onLapse(): void }>();
  private renewal: Promise<void> | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly store: Store) {}

  /** Has every process publish its events, until the way to leave is called and some minutes have passed. */
  async join(onLapse: () => void): Promise<() => void> {
    const member = { onLapse };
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
        for (const { onLapse } of this.members) onLapse();
      });
    return this.renewal;
  }
}

/** Passes events on only while somebody listens. None is dropped on a look that was taken before it happened. */
export class AudienceGate<Event> {
  private readonly waiting: Event[] = [];
  private isHeard = false;
  private lookedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly store: Store,
    private readonly publish: (event: Event) => void,
  ) {}

  offer(event: Event): void {
    if (this.isHeard && this.waiting.length === 0 && this.freshForMs() > 0) this.publish(event);
    else if (this.waiting.push(event) === 1) this.lookSoon();
  }

  private freshForMs(): number {
    return this.lookedAt + FRESH_MS - performance.now();
  }

  private lookSoon(): void {
    const delayMs = this.freshForMs();
    if (delayMs > 0) setTimeout(() => this.look(), delayMs).unref();
    else void this.look();
  }

  private async look(): Promise<void> {
    const earlier = this.waiting.length;
    this.isHeard = await audienceIn(this.store)
      .get(RECORD)
      .then(Boolean, () => true);
    this.lookedAt = performance.now();
    if (this.isHeard) for (const event of this.waiting.splice(0)) this.publish(event);
    else this.waiting.splice(0, earlier);
    if (this.waiting.length > 0) this.lookSoon();
  }
}

function audienceIn(store: Store): Records<true> {
  return store.records(AUDIENCE, LOCAL_OWNER);
}
