import type { Search } from '../../catalog/search/search.js';
import type { CatalogTool } from '../../catalog/types.js';
import type { Policy } from '../../model/ports/policy.js';
import { type ContentSummary, isAllowed, summariseContent } from '../describe/content.js';
import { summariseTool, type ToolSummary } from '../describe/tool.js';
import type { ToolDefinition } from '../types.js';
import type { View } from '../view.js';
import { signatureOf } from './signature.js';

export type Hit = (ToolSummary & { arguments: string }) | ContentSummary;

export interface HitRequest {
  query: string;
  count: number;
  /** Limits the search to the app with this id. */
  app?: string;
}

interface HitServices {
  search: Search;
  policy: Policy;
  define(entry: CatalogTool): ToolDefinition;
}

const MAX_HITS = 50;

/** The best matches for a query among what the viewer may use. The first hit describes its arguments in more detail. */
export async function findHits(
  { search, policy, define }: HitServices,
  view: View,
  request: HitRequest,
): Promise<Hit[]> {
  const entries = await search.find({
    query: request.query,
    count: Math.min(request.count, MAX_HITS),
    apps: request.app === undefined ? view.apps() : [view.app(request.app)],
    accepts: (entry) => (entry.kind === 'tool' ? view.isVisible(entry.tool) : isAllowed(entry, policy)),
  });
  return entries.map((entry, rank) => {
    if (entry.kind !== 'tool') return summariseContent(entry);
    return {
      ...summariseTool(entry.tool),
      arguments: signatureOf(define(entry.tool).inputSchema, rank === 0),
    };
  });
}
