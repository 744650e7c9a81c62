import { type Fields, FREQUENCY_UNIT, type KeywordIndex, POSITION_UNIT } from './keyword-index.js';
import { weighTerms } from './query.js';
import { termsOf, wordsOf } from './words.js';

export interface Scored<T> {
  item: T;
  score: number;
}

/**
 * One term of the query: its weighted inverse document frequency, and the indexed terms that match it by similarity.
 */
interface Concept {
  term: string;
  rarity: number;
  matches: Map<string, number>;
}

const SATURATION = 1.2;
const SYNONYM_LIKENESS = 0.5;
const NAME_COVERAGE_BONUS = 0.3;
const PHRASE_BONUS = 0.15;
const SHORTLIST = 30;

/** The best `count` items that `accepts` lets through, best first. */
export function rank<T>(
  indexes: readonly KeywordIndex<T>[],
  query: string,
  options: { count: number; accepts(item: T): boolean; synonyms: ReadonlyMap<string, readonly string[]> },
): Scored<T>[] {
  const concepts = [...weighTerms(query)].map(([term, weight]) =>
    conceptOf(term, weight, indexes, options.synonyms.get(term) ?? []),
  );
  const size = Math.max(options.count, SHORTLIST);
  const shortlist: (Scored<T> & { index: KeywordIndex<T> })[] = [];
  for (const index of indexes) {
    const scores = scoresIn(index, concepts);
    index.items.forEach((item, position) => {
      const score = scores[position] ?? 0;
      if (score <= (shortlist[size - 1]?.score ?? 0) || !options.accepts(item)) return;
      shortlist.splice(shortlist.findLastIndex((better) => better.score >= score) + 1, 0, { item, score, index });
      shortlist.length = Math.min(shortlist.length, size);
    });
  }
  const bonusOf = createBonus(query, concepts);
  return shortlist
    .map(({ item, score, index }) => ({ item, score: bonusOf(score, index.fieldsOf(item)) }))
    .sort((left, right) => right.score - left.score)
    .slice(0, options.count);
}

function conceptOf<T>(
  term: string,
  weight: number,
  indexes: readonly KeywordIndex<T>[],
  synonyms: readonly string[],
): Concept {
  const total = indexes.reduce((sum, index) => sum + index.items.length, 0);
  const countOf = (candidate: string): number => indexes.reduce((sum, index) => sum + frequencyIn(index, candidate), 0);
  const rarityOf = (count: number): number => Math.log(1 + (total - count + 0.5) / (count + 0.5));
  const count = countOf(term);
  const others = new Map([
    ...indexes.flatMap((index) => index.vocabulary.resembling(term, count === 0 && synonyms.length === 0)),
    ...synonyms.map((synonym) => [synonym, SYNONYM_LIKENESS] as const),
  ]);
  const rarity = rarityOf(count);
  // A synonym or similar term never scores higher than the query term itself would, however rare it is.
  const matches = new Map(
    [...others].map(([other, value]) => [other, value * Math.min(1, rarityOf(countOf(other)) / rarity)]),
  );
  return { term, rarity: rarity * weight, matches: matches.set(term, 1) };
}

function frequencyIn<T>(index: KeywordIndex<T>, term: string): number {
  return index.postings.get(term)?.length ?? 0;
}

/** Each query term adds to an item's score once, through its best match in that item. */
function scoresIn<T>(index: KeywordIndex<T>, concepts: Concept[]): Float32Array {
  const scores = new Float32Array(index.items.length);
  const best = new Float32Array(index.items.length);
  for (const { rarity, matches } of concepts) {
    let shared = 0;
    best.fill(0);
    for (const [term, likeness] of matches) {
      const postings = index.postings.get(term);
      if (postings === undefined) continue;
      shared = Math.max(shared, likeness * (index.sharedTerms.get(term) ?? 0));
      for (const posting of postings) {
        const position = Math.floor(posting / POSITION_UNIT);
        const frequency = (posting % POSITION_UNIT) / FREQUENCY_UNIT;
        best[position] = Math.max(best[position] ?? 0, (likeness * frequency) / (frequency + SATURATION));
      }
    }
    for (let position = 0; position < scores.length; position += 1) {
      scores[position] = (scores[position] ?? 0) + rarity * Math.max(shared, best[position] ?? 0);
    }
  }
  return scores;
}

/**
 * Reranking signals that are too costly to compute for every item: how much of the name the query covers, and pairs of
 * adjacent terms that occur in both.
 */
function createBonus(query: string, concepts: Concept[]): (score: number, fields: Fields) => number {
  const spelling = (text: string): string => wordsOf(text).join('').toLowerCase();
  const asked = spelling(query);
  const terms = termsOf(query);
  const likenessOf = (term: string): number => Math.max(0, ...concepts.map(({ matches }) => matches.get(term) ?? 0));
  const rarities = new Map(concepts.map(({ term, rarity }) => [term, rarity]));
  return (score, { name, labels, description }) => {
    const nameTerms = termsOf(name);
    const coverage = nameTerms.reduce((sum, term) => sum + likenessOf(term), 0) / Math.max(1, nameTerms.length);
    const text = ` ${[...nameTerms, '.', ...termsOf(labels), '.', ...termsOf(description)].join(' ')} `;
    const phrases = terms.reduce((sum, second, at) => {
      const first = terms[at - 1] ?? '';
      return text.includes(` ${first} ${second} `)
        ? sum + Math.min(rarities.get(first) ?? 0, rarities.get(second) ?? 0)
        : sum;
    }, 0);
    return (score + PHRASE_BONUS * phrases) * (1 + NAME_COVERAGE_BONUS * coverage) * (spelling(name) === asked ? 2 : 1);
  };
}
