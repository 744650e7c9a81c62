import { setTimeout as sleep } from 'node:timers/promises';
import type { CallContext } from '../types.js';

const RETRY_DELAYS_MS = [250, 1000, 5000, 30_000, 300_000];

/**
 * Subscribes again whenever the subscription lapses. That takes the whole call path, so it gets the app's new entry and
 * fresh credentials, and today's rules apply. Nobody can be asked by then.
 */
export function subscribeLastingly(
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
        // It may have changed meanwhile.
        return subscriber.updated();
      } catch {
        // The audit log has the reason.
        if (signal.aborted) return;
      }
    }
  }

  return subscribe({ ...context, subscriber });
}
