import fc from 'fast-check';
import { expect, test } from 'vitest';
import { countHit, liveSlices } from '../../src/store/sliding-window.js';

const WINDOW_MS = 6000;

test('no window ever holds more than the limit, and a hit after the advised wait is allowed', () => {
  const gaps = fc.array(fc.nat(900), { maxLength: 120, size: 'max' });
  fc.assert(
    fc.property(gaps, fc.integer({ min: 1, max: 20 }), (pauses, limit) => {
      let slices = [];
      let now = 0;
      const allowed = [];
      const hitsSince = (start) => allowed.filter((time) => time > start).length;
      for (const pause of pauses) {
        now += pause;
        slices = liveSlices(slices, WINDOW_MS, now);
        const outcome = countHit(slices, WINDOW_MS, limit, now);
        if (outcome.allowed) {
          allowed.push(now);
          expect(hitsSince(now - WINDOW_MS)).toBeLessThanOrEqual(limit);
        } else {
          expect(hitsSince(now - WINDOW_MS - WINDOW_MS / 60)).toBeGreaterThanOrEqual(limit);
          const later = now + outcome.retryAfterMs;
          expect(countHit(structuredClone(liveSlices(slices, WINDOW_MS, later)), WINDOW_MS, limit, later).allowed).toBe(
            true,
          );
        }
      }
    }),
    { numRuns: 30 },
  );
});
