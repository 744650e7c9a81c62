import { isUnspaced, pairsOf } from './words.js';

const MIN_FUZZY_LENGTH = 4;

/** Finds the terms of an index that resemble a given one, without comparing it to all of them. */
export class Vocabulary {
  private readonly byFragment = new Map<string, string[]>();

  constructor(terms: Iterable<string>) {
    for (const term of terms) {
      for (const fragment of fragmentsOf(term)) {
        const list = this.byFragment.get(fragment);
        if (list === undefined) this.byFragment.set(fragment, [term]);
        else if (list.at(-1) !== term) list.push(term);
      }
    }
  }

  /** Each similar term with its similarity. */
  similarTo(term: string, mayBeTypo: boolean): [string, number][] {
    const [first = '', second = '', third = ''] = term;
    // A typo in the first letters changes the first fragment, so its likely variants are tried too.
    const fragments = mayBeTypo
      ? [first + second, second + first, first + third, second + third, term.slice(2, 4)]
      : [first + second];
    const candidates = new Set(fragments.flatMap((fragment) => this.byFragment.get(fragment) ?? []));
    candidates.delete(term);
    const found: [string, number][] = [];
    for (const candidate of candidates) {
      const value = similarity(term, candidate, mayBeTypo);
      if (value > 0) found.push([candidate, value]);
    }
    return found;
  }
}

/** A term's bigrams, or its two characters if it has only two. Numbers have none, so they match only exactly. */
function fragmentsOf(term: string): string[] {
  if (/^\d/.test(term)) return [];
  const characters = [...term];
  if (characters.length === 1) return [];
  return characters.length === 2 ? characters : pairsOf(characters);
}

/** How similar an indexed term is to a different term of the query, from 0 to 1. */
function similarity(queried: string, indexed: string, mayBeTypo: boolean): number {
  const shorter = Math.min(queried.length, indexed.length);
  const longer = Math.max(queried.length, indexed.length);
  if (shorter < MIN_FUZZY_LENGTH - (mayBeTypo ? 1 : 0))
    return shorter === 1 && indexed.includes(queried) && isUnspaced(queried) ? 0.7 : 0;
  let common = 0;
  while (common < shorter && queried.charCodeAt(common) === indexed.charCodeAt(common)) common += 1;
  if (
    mayBeTypo &&
    longer >= MIN_FUZZY_LENGTH &&
    isWithinEdits(queried.slice(common), indexed.slice(common), shorter >= 8 ? 2 : 1)
  )
    return 0.6;
  // Forms of the same word share a prefix: `finance` and `financial`.
  if (common === shorter || (common >= 5 && common >= shorter - 2)) return (0.8 * common) / longer;
  // Names are often written without separators: `airquality`.
  return queried.length >= MIN_FUZZY_LENGTH && indexed.length >= queried.length + 3 && indexed.includes(queried)
    ? 0.3
    : 0;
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
