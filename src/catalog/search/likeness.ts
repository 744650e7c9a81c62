import { isUnspaced } from './words.js';

const MIN_LENGTH = 4;

/** How similar an indexed term is to a different term of the query, from 0 to 1. */
export function similarity(queried: string, indexed: string, mayBeTypo: boolean): number {
  const shorter = Math.min(queried.length, indexed.length);
  const longer = Math.max(queried.length, indexed.length);
  if (shorter < MIN_LENGTH - (mayBeTypo ? 1 : 0))
    return shorter === 1 && indexed.includes(queried) && isUnspaced(queried) ? 0.7 : 0;
  let common = 0;
  while (common < shorter && queried.charCodeAt(common) === indexed.charCodeAt(common)) common += 1;
  if (
    mayBeTypo &&
    longer >= MIN_LENGTH &&
    isWithinEdits(queried.slice(common), indexed.slice(common), shorter >= 8 ? 2 : 1)
  )
    return 0.6;
  // Forms of the same word share a prefix: `finance` and `financial`.
  if (common === shorter || (common >= 5 && common >= shorter - 2)) return (0.8 * common) / longer;
  // Names are often written without separators: `airquality`.
  return queried.length >= MIN_LENGTH && indexed.length >= queried.length + 3 && indexed.includes(queried) ? 0.3 : 0;
}

/**
 * Whether the edit distance is at most `edits`. An edit inserts, deletes or replaces a letter, or swaps two adjacent
 * ones.
 */
function isWithinEdits(left: string, right: string, edits: number): boolean {
  if (left === right) return true;
  if (edits === 0 || Math.abs(left.length - right.length) > edits) return false;
  if (left[0] === right[0]) return isWithinEdits(left.slice(1), right.slice(1), edits);
  const isSwap = left[0] === right[1] && left[1] === right[0];
  return (
    isWithinEdits(left.slice(1), right.slice(1), edits - 1) ||
    isWithinEdits(left.slice(1), right, edits - 1) ||
    isWithinEdits(left, right.slice(1), edits - 1) ||
    (isSwap && isWithinEdits(left.slice(2), right.slice(2), edits - 1))
  );
}
