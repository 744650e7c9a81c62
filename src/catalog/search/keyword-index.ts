import { Vocabulary } from './vocabulary.js';
import { termsOfWord, wordsOf } from './words.js';

/** The text by which one thing is found. */
export interface Fields {
  name: string;
  /** Its title and tags. */
  labels: string;
  description: string;
  parameters: string;
}

/** Where a term occurs: positions in the index, and its weighted frequency at each. */
export interface Postings {
  positions: number[];
  frequencies: number[];
}

/** BM25F. Lengths are judged against fixed typical ones, so that the indexes of different apps can be ranked together. */
const FIELDS: readonly { field: keyof Fields; weight: number; typicalWords: number; lengthEffect: number }[] = [
  { field: 'name', weight: 2, typicalWords: 3, lengthEffect: 0.3 },
  { field: 'labels', weight: 1.2, typicalWords: 5, lengthEffect: 0.5 },
  { field: 'description', weight: 1, typicalWords: 20, lengthEffect: 0.35 },
  { field: 'parameters', weight: 0.9, typicalWords: 40, lengthEffect: 0.6 },
];

/** An inverted index over the things of one app. */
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
    items.forEach((item, position) => {
      const fields = fieldsOf(item);
      for (const { field, weight, typicalWords, lengthEffect } of FIELDS) {
        const words = wordsOf(fields[field]);
        const frequency = weight / (1 - lengthEffect + (lengthEffect * words.length) / typicalWords);
        for (const word of words) {
          let lists = byWord.get(word);
          if (lists === undefined) {
            lists = termsOfWord(word).map((term) => this.#postingsOf(term));
            byWord.set(word, lists);
          }
          for (const list of lists) add(list, position, frequency);
        }
      }
    });
    for (const term of sharedTerms.keys()) this.#postingsOf(term);
    this.vocabulary = new Vocabulary(this.postings.keys());
  }

  #postingsOf(term: string): Postings {
    const postings = this.postings.get(term) ?? { positions: [], frequencies: [] };
    this.postings.set(term, postings);
    return postings;
  }
}

function add({ positions, frequencies }: Postings, position: number, frequency: number): void {
  const last = positions.length - 1;
  if (last >= 0 && positions[last] === position) frequencies[last] = (frequencies[last] ?? 0) + frequency;
  else {
    positions.push(position);
    frequencies.push(frequency);
  }
}
