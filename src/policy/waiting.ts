import { LIMITS } from '../model/limits.js';
import type { Attempt } from '../model/ports/policy.js';

/** An answer may be given in another process, which only the store can tell. */
const POLL_MS = 200;

/** Until when a question may wait for its answer, in epoch milliseconds. */
export function deadlineOf({ arrivedAt, timeoutMs, ask, isChild }: Attempt, beforeExecution = true): number {
  // Leaves the call time to finish before its client gives up. A long time-out must not use up all of the user's time.
  if (beforeExecution && !isChild)
    return arrivedAt + (ask.waitMs ?? LIMITS.waitForUserMs - Math.min(timeoutMs, LIMITS.callMs));
  const usual = arrivedAt + LIMITS.waitForUserMs;
  // A client that still waits after the usual limit has no time limit of its own.
  return ask.waitMs === undefined && Date.now() < usual ? usual : Date.now() + (ask.waitMs ?? LIMITS.requestLifeMs);
}

/** The delay between two looks at the store, which events from this process cuts short. */
export class PollDelay {
  private isWoken = false;
  private end: (() => void) | undefined;

  constructor(private readonly signal: AbortSignal) {}

  readonly wake = (): void => {
    this.isWoken = true;
    this.end?.();
  };

  /** Throws the signal's reason once the call is cancelled. */
  async wait(): Promise<void> {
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
