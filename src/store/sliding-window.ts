import type { HitOutcome } from '../model/ports/store.js';

const SLICES_PER_WINDOW = 60;

/**
 * The hits in one sixtieth of a window, and the time of the latest. They all expire together with the latest, so a
 * counter stays small whatever its limit, and can only overcount.
 */
export type Slice = [lastHitAt: number, hits: number];

export function liveSlices(slices: Slice[], windowMs: number, now: number): Slice[] {
  return slices.filter(([lastHitAt]) => lastHitAt > now - windowMs);
}

function hitsIn(slices: Slice[]): number {
  return slices.reduce((sum, [, hits]) => sum + hits, 0);
}

/** Adds one hit to the live slices, in place, if the limit allows. */
export function countHit(slices: Slice[], windowMs: number, limit: number, now: number): HitOutcome {
  const used = hitsIn(slices);
  if (used >= limit) {
    const [freedBy = now] = slices.find((_, index) => hitsIn(slices.slice(index + 1)) < limit) ?? [];
    return { allowed: false, used, retryAfterMs: freedBy + windowMs - now };
  }
  const sliceOf = (time: number): number => Math.floor((time * SLICES_PER_WINDOW) / windowMs);
  const last = slices.at(-1);
  if (last !== undefined && sliceOf(last[0]) >= sliceOf(now)) last.splice(0, 2, Math.max(last[0], now), last[1] + 1);
  else slices.push([now, 1]);
  return { allowed: true, used: used + 1 };
}
