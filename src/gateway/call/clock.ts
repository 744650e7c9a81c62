import { BridgeError, cancelled } from '../../model/errors.js';

/** Aborts a call on timeout or when its caller cancels. Time spent waiting for the user does not count. */
export class CallClock {
  /** In epoch milliseconds. */
  deadline: number;
  private readonly controller = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private reject: ((reason: BridgeError) => void) | undefined;
  private pauses = 0;
  private pausedAt = 0;
  private isFinished = false;

  constructor(
    private readonly timeoutMs: number,
    private readonly callerSignal: AbortSignal,
    private readonly isSafeToRepeat: boolean,
  ) {
    this.deadline = Date.now() + timeoutMs;
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /** Rejects at the deadline even if `work` ignores the abort signal. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.callerSignal.aborted) throw cancelled();
    const cancel = (): void => this.end(cancelled());
    this.callerSignal.addEventListener('abort', cancel);
    this.startTimer();
    try {
      return await new Promise<T>((resolve, reject) => {
        this.reject = reject;
        work().then(resolve, reject);
      });
    } finally {
      this.isFinished = true;
      clearTimeout(this.timer);
      this.callerSignal.removeEventListener('abort', cancel);
    }
  }

  async paused<T>(work: () => Promise<T>): Promise<T> {
    this.pauses += 1;
    if (this.pauses === 1) this.pausedAt = Date.now();
    clearTimeout(this.timer);
    try {
      return await work();
    } finally {
      this.pauses -= 1;
      if (this.pauses === 0) {
        this.deadline += Date.now() - this.pausedAt;
        this.startTimer();
      }
    }
  }

  private startTimer(): void {
    if (!this.isFinished)
      this.timer = setTimeout(() => this.end(this.timedOut()), Math.max(0, this.deadline - Date.now()));
  }

  private end(reason: BridgeError): void {
    this.reject?.(reason);
    this.controller.abort(reason);
  }

  private timedOut(): BridgeError {
    const caution = this.isSafeToRepeat
      ? ''
      : ' It may have been carried out all the same, so check before repeating it.';
    const message = `The app did not answer within the limit of ${this.timeoutMs / 1000} s.${caution} The user can raise the app's "timeoutMs" in config.json.`;
    return new BridgeError('TIMEOUT', message, { retryable: this.isSafeToRepeat });
  }
}
