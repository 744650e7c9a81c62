import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../model/config.js';
import type { CatalogApp } from '../types.js';
import { type EmbeddingServices, Embeddings } from './embeddings.js';
import { type Entry, indexApp } from './entries.js';
import type { KeywordIndex } from './keyword-index.js';
import { rank } from './ranking.js';
import { fuse, SemanticRanker } from './semantic.js';
import { createSynonyms } from './synonyms.js';

interface SearchRequest {
  query: string;
  count: number;
  /** Only these apps are searched. No other app affects the ranking. */
  apps: readonly CatalogApp[];
  accepts(entry: Entry): boolean;
}

export interface Search {
  find(request: SearchRequest): Promise<Entry[]>;
  close(): void;
}

const MAX_QUERY_LENGTH = 2000;
const FUSED_CANDIDATES = 30;

/** Each app is indexed when it is first searched, and again only when it changes. */
export function createSearch(services: EmbeddingServices & { config(): Config }): Search {
  const indexes = new WeakMap<CatalogApp, KeywordIndex<Entry>>();
  const synonyms = createSynonyms();
  const closing = new AbortController();
  let semantic: SemanticRanker | undefined;

  function indexOf(app: CatalogApp): KeywordIndex<Entry> {
    const index = indexes.get(app) ?? indexApp(app);
    indexes.set(app, index);
    return index;
  }

  async function find({ query: wholeQuery, count, apps, accepts }: SearchRequest): Promise<Entry[]> {
    const query = wholeQuery.slice(0, MAX_QUERY_LENGTH);
    const searched = apps.map(indexOf);
    const candidates = Math.max(count, FUSED_CANDIDATES);
    const rankings = [rank(searched, query, { count: candidates, accepts, synonyms })];
    const endpoint = services.config().embeddings;
    if (endpoint !== undefined) {
      if (semantic === undefined || !isDeepStrictEqual(semantic.embeddings.endpoint, endpoint)) {
        semantic = new SemanticRanker(new Embeddings(endpoint, services, closing.signal));
      }
      rankings.push(
        await semantic.rank(
          searched.map(({ items }) => items),
          query,
          candidates,
          accepts,
        ),
      );
    }
    return fuse(rankings).slice(0, count);
  }

  return { find, close: () => closing.abort() };
}
