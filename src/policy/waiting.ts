import { LIMITS } from '../model/limits.js';
import type { Attempt } from '../model/ports/policy.js';

/** An answer may be given in another process, which only the store can tell. */
const POLL_MS = 200;

/** The last moment at which the call can start and still finish before its client gives up. */
export function deadlineOf({ arrivedAt, timeoutMs, ask }: Attempt): number {
  // A long time-out is a ceiling, not a forecast, and must not leave the user without any time.
  return arrivedAt + (ask.waitMs ?? LIMITS.waitForUserMs - Math.min(timeoutMs, LIMITS.callMs));
}

/** A client that is still there past the usual limit does not give up on calls. */
export function midCallDeadlineOf({ arrivedAt, ask }: Attempt): number {
  const usual = arrivedAt + LIMITS.waitForUserMs;
  return ask.waitMs === undefined && Date.now() < usual ? usual : Date.now() + (ask.waitMs ?? LIMITS.requestLifeMs);
}

/** The pause between two looks at the store, which news from this process cuts short. */
export class Pause {
  private isWoken = false;
  private end: (() => void) | undefined;

  constructor(private readonly signal: AbortSignal) {}

  readonly wake = (): void => {
    this.isWoken = true;
    this.end?.();
  };

  /** Throws the signal's reason once the call is cancelled. */
  async take(): Promise<void> {
    if (!this.isWoken && !this.signal.aborted) {
      const timer = setTimeout(this.wake, POLL_MS);
      this.signal.addEventListener('abort', this.wake);
      await new Promise<void>((resolve) => {
        this.end = resolve;
      });
      clearTimeout(timer);
      this.signal.removeEventListener('abort', this.wake);
    }
    this.isWoken = false;
    this.signal.throwIfAborted();
  }
}
