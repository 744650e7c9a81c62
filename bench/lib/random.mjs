import { createHash } from 'node:crypto';

/** A repeatable random source. Give each concurrent loop its own, so that timing cannot change what a loop draws. */
export function seededRandom(...seed) {
  let draws = 0;
  const between = (low, high) => {
    draws += 1;
    const digest = createHash('sha256').update(`${seed} ${draws}`).digest();
    return low + Math.floor((digest.readUInt32BE() / 2 ** 32) * (high - low));
  };
  return {
    /** A whole number from `low` up to, but not including, `high`. */
    between,
    pick: (items) => items[between(0, items.length)],
    fork: (name) => seededRandom(...seed, name),
  };
}
