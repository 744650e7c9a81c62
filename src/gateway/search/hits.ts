import type { Entry } from '../../catalog/search/entries.js';
import { firstLine, summariseTool, type ToolSummary } from '../describe/tool.js';
import type { Gateway } from '../gateway.js';
import type { View } from '../view.js';
import { signatureOf } from './signature.js';

export interface Hit
  extends Pick<ToolSummary, 'name' | 'app' | 'description'>,
    Partial<Pick<ToolSummary, 'tool' | 'risk' | 'unavailable'>> {
  /** Absent for a tool. */
  kind?: 'prompt' | 'resource';
  /** A tool's arguments, in TypeScript's notation. */
  arguments?: string;
}

const MAX_HITS = 50;

/** What the viewer may use that best fits a query. The first hit says more about its arguments than the rest. */
export async function findHits(
  gateway: Gateway,
  view: View,
  request: { query: string; count: number; app?: string },
): Promise<Hit[]> {
  const search = await gateway.search.get();
  const entries = await search.find({
    query: request.query,
    count: Math.min(request.count, MAX_HITS),
    apps: request.app === undefined ? view.apps() : [view.app(request.app)],
    accepts: (entry) => entry.kind === 'tool' && view.sees(entry.tool),
  });
  return entries.flatMap((entry, place) => hitOf(entry, gateway, place === 0));
}

function hitOf(entry: Entry, gateway: Gateway, isBest: boolean): Hit[] {
  if (entry.kind !== 'tool') return [];
  const summary = summariseTool(entry.tool);
  return [
    {
      ...summary,
      description: firstLine(summary.description),
      arguments: signatureOf(gateway.define(entry.tool).inputSchema, isBest),
    },
  ];
}
