import { similarity } from './likeness.js';
import { pairsOf } from './words.js';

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
