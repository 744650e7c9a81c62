import type { Search } from '../../catalog/search/search.js';
import type { CatalogTool } from '../../catalog/types.js';
import type { Lazy } from '../../system/lazy.js';
import { type ContentSummary, isAllowed, summariseContent } from '../describe/content.js';
import { summariseTool, type ToolSummary } from '../describe/tool.js';
import type { GatewayServices, ToolDefinition } from '../types.js';
import type { View } from '../view.js';
import { signatureOf } from './signature.js';

export type Hit = (ToolSummary & { arguments: string }) | ContentSummary;

/** The part of the gateway that a search needs. */
export interface SearchGateway {
  services: GatewayServices;
  search: Lazy<Search>;
  define(entry: CatalogTool): ToolDefinition;
}

const MAX_HITS = 50;

/** The best matches for a query among what the viewer may use. The first hit describes its arguments in more detail. */
export async function findHits(
  gateway: SearchGateway,
  view: View,
  request: { query: string; count: number; app?: string },
): Promise<Hit[]> {
  const { policy } = gateway.services;
  const search = await gateway.search.get();
  const entries = await search.find({
    query: request.query,
    count: Math.min(request.count, MAX_HITS),
    apps: request.app === undefined ? view.apps() : [view.app(request.app)],
    accepts: (entry) => (entry.kind === 'tool' ? view.sees(entry.tool) : isAllowed(entry, policy)),
  });
  return entries.map((entry, rank) => {
    if (entry.kind !== 'tool') return summariseContent(entry);
    return {
      ...summariseTool(entry.tool),
      arguments: signatureOf(gateway.define(entry.tool).inputSchema, rank === 0),
    };
  });
}
