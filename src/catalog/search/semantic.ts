import { setTimeout as sleep } from 'node:timers/promises';
import type { Embeddings } from './embeddings.js';
import { type Entry, fieldsOf } from './entries.js';
import type { Scored } from './ranking.js';

const WAIT_FOR_VECTORS_MS = 1500;
const RRF_K = 10;

/** Ranks by embeddings. An app's vectors are fetched in the background, and it is ranked only once all have arrived. */
export class SemanticRanker {
  private readonly vectors = new WeakMap<readonly Entry[], Float32Array[] | 'pending'>();
  private fetching: Promise<void> = Promise.resolve();

  constructor(readonly embeddings: Embeddings) {}

  /** `apps` holds the entries of each app. */
  async rank(
    apps: (readonly Entry[])[],
    query: string,
    count: number,
    accepts: (entry: Entry) => boolean,
  ): Promise<Scored<Entry>[]> {
    const unknown = apps.filter((entries) => !this.vectors.has(entries));
    const queryVector = await this.embeddings.ofQuery(query);
    if (queryVector === undefined) return [];
    for (const entries of unknown) this.fetchVectors(entries);
    if (unknown.length > 0) await Promise.race([this.fetching, sleep(WAIT_FOR_VECTORS_MS, undefined, { ref: false })]);

    const scored = apps.flatMap((entries) => {
      const vectors = this.vectors.get(entries);
      return Array.isArray(vectors)
        ? entries.map((item, at) => ({ item, score: dotProduct(queryVector, vectors[at]) }))
        : [];
    });
    const best: Scored<Entry>[] = [];
    for (const candidate of scored.sort((left, right) => right.score - left.score)) {
      if (best.length === count || candidate.score <= 0) break;
      if (accepts(candidate.item)) best.push(candidate);
    }
    return best;
  }

  private fetchVectors(entries: readonly Entry[]): void {
    const app = entries[0]?.app.installed;
    if (app === undefined || this.vectors.has(entries)) return;
    this.vectors.set(entries, 'pending');
    this.fetching = this.fetching.then(async () => {
      const texts = entries.map(fieldsOf).map(({ name, description }) => `${app.app.name}: ${name}. ${description}`);
      const vectors = await this.embeddings.ofTexts(`${app.organization ?? ''}/${app.app.id}`, texts);
      if (vectors === undefined) this.vectors.delete(entries);
      else this.vectors.set(entries, vectors);
    });
  }
}

/** Reciprocal rank fusion, which needs no common scale between the rankings. */
export function fuse<T>(rankings: Scored<T>[][]): T[] {
  const scores = new Map<T, number>();
  for (const ranking of rankings) {
    for (const [rank, { item }] of ranking.entries()) scores.set(item, (scores.get(item) ?? 0) + 1 / (RRF_K + rank));
  }
  return [...scores].sort(([, left], [, right]) => right - left).map(([item]) => item);
}

function dotProduct(left: Float32Array, right: Float32Array | undefined): number {
  if (right?.length !== left.length) return 0;
  let sum = 0;
  for (let at = 0; at < left.length; at += 1) sum += (left[at] ?? 0) * (right[at] ?? 0);
  return sum;
}
