import { setTimeout as sleep } from 'node:timers/promises';
import type { CallContext } from '../types.js';

const RETRY_DELAYS_MS = [250, 1000, 5000, 30_000, 300_000];

/**
 * Subscribes, and resubscribes whenever the subscription lapses. Each renewal takes the whole call path, so it uses the
 * current app, credentials and rules. The original request has ended by then, so a renewal cannot prompt the user.
 */
export function subscribeWithRenewal(
  subscribe: (context: CallContext) => Promise<void>,
  context: CallContext,
): Promise<void> {
  if (context.subscriber === undefined) return subscribe(context);
  const { caller, surface } = context;
  const subscriber = { ...context.subscriber, lapsed: (): void => void renew() };
  const { signal } = subscriber;

  async function renew(): Promise<void> {
    for (const delayMs of RETRY_DELAYS_MS) {
      try {
        await sleep(delayMs, undefined, { signal, ref: false });
        await subscribe({ caller, surface, signal, subscriber, ask: { mayOpenBrowser: false } });
        // The resource may have changed while there was no subscription.
        return subscriber.updated();
      } catch {
        // The audit log has the reason.
        if (signal.aborted) return;
      }
    }
  }

  return subscribe({ ...context, subscriber });
}
