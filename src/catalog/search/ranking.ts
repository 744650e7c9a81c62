import { type Fields, FREQUENCY_UNIT, type KeywordIndex, POSITION_UNIT } from './keyword-index.js';
import { termsOf, wordsOf } from './words.js';

export interface Scored<T> {
  item: T;
  score: number;
}

/**
 * One term of the query: its weighted inverse document frequency, and the indexed terms that match it by similarity.
 */
interface QueryTerm {
  term: string;
  idf: number;
  matches: Map<string, number>;
}

const BM25_K1 = 1.2;
const SYNONYM_SIMILARITY = 0.5;
const NAME_COVERAGE_BONUS = 0.3;
const PHRASE_BONUS = 0.15;
const SHORTLIST = 30;

const MAX_TERMS = 64;
const REPEAT_WEIGHT = 0.3;
const VALUE_WEIGHT = 0.75;
/**
 * Quoted text, numbers, and capitalised words in mid-sentence. These are usually argument values, not the action
 * wanted.
 */
const VALUES = /(?<!\w)(?:"[^"]{1,200}"|'[^']{1,200}'|\d[\d.,]*)(?!\w)|(?<=[a-z,] )[A-Z][a-z]+(?: [A-Z][a-z]+)*\b/g;

/** The best `count` items that `accepts` lets through, best first. */
export function rank<T>(
  indexes: readonly KeywordIndex<T>[],
  query: string,
  options: { count: number; accepts(item: T): boolean; synonyms: ReadonlyMap<string, readonly string[]> },
): Scored<T>[] {
  const queryTerms = [...weighTerms(query)].map(([term, weight]) =>
    queryTermOf(term, weight, indexes, options.synonyms.get(term) ?? []),
  );
  const size = Math.max(options.count, SHORTLIST);
  const shortlist: (Scored<T> & { index: KeywordIndex<T> })[] = [];
  for (const index of indexes) {
    const scores = scoresIn(index, queryTerms);
    index.items.forEach((item, position) => {
      const score = scores[position] ?? 0;
      if (score <= (shortlist[size - 1]?.score ?? 0) || !options.accepts(item)) return;
      shortlist.splice(shortlist.findLastIndex((better) => better.score >= score) + 1, 0, { item, score, index });
      shortlist.length = Math.min(shortlist.length, size);
    });
  }
  const rerank = createReranker(query, queryTerms);
  return shortlist
    .map(({ item, score, index }) => ({ item, score: rerank(score, index.fieldsOf(item)) }))
    .sort((left, right) => right.score - left.score)
    .slice(0, options.count);
}

function queryTermOf<T>(
  term: string,
  weight: number,
  indexes: readonly KeywordIndex<T>[],
  synonyms: readonly string[],
): QueryTerm {
  const total = indexes.reduce((sum, index) => sum + index.items.length, 0);
  const countOf = (candidate: string): number => indexes.reduce((sum, index) => sum + frequencyIn(index, candidate), 0);
  const idfOf = (count: number): number => Math.log(1 + (total - count + 0.5) / (count + 0.5));
  const count = countOf(term);
  const others = new Map([
    ...indexes.flatMap((index) => index.vocabulary.similarTo(term, count === 0 && synonyms.length === 0)),
    ...synonyms.map((synonym) => [synonym, SYNONYM_SIMILARITY] as const),
  ]);
  const idf = idfOf(count);
  // A synonym or similar term never scores higher than the query term itself would, however rare it is.
  const matches = new Map(
    [...others].map(([other, value]) => [other, value * Math.min(1, idfOf(countOf(other)) / idf)]),
  );
  return { term, idf: idf * weight, matches: matches.set(term, 1) };
}

function frequencyIn<T>(index: KeywordIndex<T>, term: string): number {
  return index.postings.get(term)?.length ?? 0;
}

/** Each query term adds to an item's score once, through its best match in that item. */
function scoresIn<T>(index: KeywordIndex<T>, queryTerms: QueryTerm[]): Float32Array {
  const scores = new Float32Array(index.items.length);
  const best = new Float32Array(index.items.length);
  for (const { idf, matches } of queryTerms) {
    let shared = 0;
    best.fill(0);
    for (const [term, similarity] of matches) {
      const postings = index.postings.get(term);
      if (postings === undefined) continue;
      shared = Math.max(shared, similarity * (index.sharedTerms.get(term) ?? 0));
      for (const posting of postings) {
        const position = Math.floor(posting / POSITION_UNIT);
        const frequency = (posting % POSITION_UNIT) / FREQUENCY_UNIT;
        best[position] = Math.max(best[position] ?? 0, (similarity * frequency) / (frequency + BM25_K1));
      }
    }
    for (let position = 0; position < scores.length; position += 1) {
      scores[position] = (scores[position] ?? 0) + idf * Math.max(shared, best[position] ?? 0);
    }
  }
  return scores;
}

/**
 * Reranking signals that are too costly to compute for every item: how much of the name the query covers, and pairs of
 * adjacent terms that occur in both.
 */
function createReranker(query: string, queryTerms: QueryTerm[]): (score: number, fields: Fields) => number {
  const spelling = (text: string): string => wordsOf(text).join('').toLowerCase();
  const asked = spelling(query);
  const terms = termsOf(query);
  const similarityOf = (term: string): number =>
    Math.max(0, ...queryTerms.map(({ matches }) => matches.get(term) ?? 0));
  const idfs = new Map(queryTerms.map(({ term, idf }) => [term, idf]));
  return (score, { name, labels, description }) => {
    const nameTerms = termsOf(name);
    const coverage = nameTerms.reduce((sum, term) => sum + similarityOf(term), 0) / Math.max(1, nameTerms.length);
    const text = ` ${[...nameTerms, '.', ...termsOf(labels), '.', ...termsOf(description)].join(' ')} `;
    const phrases = terms.reduce((sum, second, at) => {
      const first = terms[at - 1] ?? '';
      return text.includes(` ${first} ${second} `) ? sum + Math.min(idfs.get(first) ?? 0, idfs.get(second) ?? 0) : sum;
    }, 0);
    return (score + PHRASE_BONUS * phrases) * (1 + NAME_COVERAGE_BONUS * coverage) * (spelling(name) === asked ? 2 : 1);
  };
}

/** The terms of a query, each weighted by how much it says about the tool that is wanted. */
function weighTerms(query: string): Map<string, number> {
  const stated = new Set(termsOf(query.replace(VALUES, ' ')));
  const weights = new Map<string, number>();
  for (const term of termsOf(query)) {
    const weight = stated.has(term) ? 1 : VALUE_WEIGHT;
    if (weights.size < MAX_TERMS) weights.set(term, weights.has(term) ? weight * (1 + REPEAT_WEIGHT) : weight);
  }
  return weights;
}
