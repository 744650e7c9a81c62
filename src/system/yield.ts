import { setTimeout as sleep } from 'node:timers/promises';

const PAUSE_MS = 10;

/**
 * The pause between two slices of long work on the main thread. One turn of the event loop would not do: another
 * caller's request takes dozens of turns, and would wait for a slice in each.
 */
export function yieldToOthers(): Promise<void> {
  return sleep(PAUSE_MS);
}
