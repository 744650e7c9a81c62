import { termsOf } from './words.js';

const MAX_TERMS = 64;
const REPEAT_WEIGHT = 0.3;
const VALUE_WEIGHT = 0.75;
/**
 * Quoted text, numbers, and capitalised words in mid-sentence. These are usually argument values, not the action
 * wanted.
 */
const VALUES = /(?<!\w)(?:"[^"]{1,200}"|'[^']{1,200}'|\d[\d.,]*)(?!\w)|(?<=[a-z,] )[A-Z][a-z]+(?: [A-Z][a-z]+)*\b/g;

/** The terms of a query, each weighted by how much it says about the tool that is wanted. */
export function weighTerms(query: string): Map<string, number> {
  const stated = new Set(termsOf(query.replace(VALUES, ' ')));
  const weights = new Map<string, number>();
  for (const term of termsOf(query)) {
    const weight = stated.has(term) ? 1 : VALUE_WEIGHT;
    if (weights.size < MAX_TERMS) weights.set(term, weights.has(term) ? weight * (1 + REPEAT_WEIGHT) : weight);
  }
  return weights;
}
