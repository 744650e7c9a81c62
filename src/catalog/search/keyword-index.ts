import { Vocabulary } from './vocabulary.js';
import { plainPartsOf, termsOfWord, wordsOf } from './words.js';

/** The searchable text of one item. */
export interface Fields {
  name: string;
  /** Its title and tags. */
  labels: string;
  description: string;
  parameters: string;
}

/**
 * Where a term occurs. Each number packs an item's position (times `POSITION_UNIT`) and the term's weighted frequency.
 */
export type Postings = number[];

/** Packing postings into small integers avoids heap allocation, which makes a large index much quicker to build. */
export const POSITION_UNIT = 1024;
export const FREQUENCY_UNIT = 32;

/**
 * BM25F parameters. Field lengths are normalised by fixed values, not by averages, so that scores from different apps'
 * indexes are comparable.
 */
const FIELDS: readonly { field: keyof Fields; weight: number; typicalWords: number; lengthEffect: number }[] = [
  { field: 'name', weight: 2, typicalWords: 3, lengthEffect: 0.3 },
  { field: 'labels', weight: 1.2, typicalWords: 5, lengthEffect: 0.5 },
  { field: 'description', weight: 1, typicalWords: 20, lengthEffect: 0.35 },
  { field: 'parameters', weight: 0.9, typicalWords: 40, lengthEffect: 0.6 },
];

/** An inverted index over the items of one app. */
export class KeywordIndex<T> {
  readonly postings = new Map<string, Postings>();
  readonly vocabulary: Vocabulary;

  constructor(
    readonly items: readonly T[],
    readonly fieldsOf: (item: T) => Fields,
    /** The terms of the app itself, which all its items share. */
    readonly sharedTerms: ReadonlyMap<string, number>,
  ) {
    // Words repeat a great deal, so each is split and stemmed once.
    const byWord = new Map<string, Postings[]>();
    const indexWord = (word: string): Postings[] => {
      // Tool names are unique but their parts repeat, so the parts are cached instead.
      const parts = plainPartsOf(word);
      if (parts !== undefined)
        return ([] as Postings[]).concat(...parts.map((part) => byWord.get(part) ?? indexWord(part)));
      const lists = termsOfWord(word).map((term) => this.postingsOf(term));
      byWord.set(word, lists);
      return lists;
    };
    items.forEach((item, position) => {
      const fields = fieldsOf(item);
      for (const { field, weight, typicalWords, lengthEffect } of FIELDS) {
        if (fields[field] === '') continue;
        const words = wordsOf(fields[field]);
        const frequency = Math.round(
          (FREQUENCY_UNIT * weight) / (1 - lengthEffect + (lengthEffect * words.length) / typicalWords),
        );
        for (const word of words) {
          for (const postings of byWord.get(word) ?? indexWord(word))
            add(postings, position * POSITION_UNIT, frequency);
        }
      }
    });
    for (const term of sharedTerms.keys()) this.postingsOf(term);
    this.vocabulary = new Vocabulary(this.postings.keys());
  }

  private postingsOf(term: string): Postings {
    const postings = this.postings.get(term) ?? [];
    this.postings.set(term, postings);
    return postings;
  }
}

function add(postings: Postings, start: number, frequency: number): void {
  const last = postings.length === 0 ? -1 : (postings[postings.length - 1] ?? -1);
  if (last < start) postings.push(start + frequency);
  else postings[postings.length - 1] = Math.min(last + frequency, start + POSITION_UNIT - 1);
}
