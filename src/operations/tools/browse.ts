import * as z from 'zod';
import type { CatalogApp, CatalogTool } from '../../catalog/types.js';
import { BridgeError } from '../../model/errors.js';
import { appOf, viewOf } from '../../surfaces/rest/access.js';
import { type Endpoint, type Exchange, endpoint } from '../../surfaces/rest/endpoint.js';
import { count } from '../../surfaces/rest/input.js';
import { toolDetails, toolSummary } from '../../surfaces/rest/views/tool.js';
import { didYouMean } from '../../system/text/suggest.js';
import { byCategory, categoryOf } from '../apps/summary.js';

const SEARCH = z.object({
  query: z.string().describe('What you want to do, in a few words.'),
  limit: count(10, 1, 50),
});
const PAGE = z.object({ offset: count(0, 0, 1_000_000), limit: count(100, 1, 1000) });

export const TOOLS: Endpoint[] = [
  endpoint('GET /api/tools/search', {
    id: 'search_all_tools',
    access: 'agent',
    summary: 'Search the tools of every app, best first.',
    input: SEARCH,
    handle: (exchange, input) => search(exchange, viewOf(exchange).apps(), input),
  }),
  endpoint('GET /api/apps/{app_id}/tools/search', {
    id: 'search_app_tools',
    access: 'agent',
    summary: "Search one app's tools, best first.",
    input: SEARCH,
    handle: async (exchange, input) => search(exchange, [await appOf(exchange)], input),
  }),
  endpoint('GET /api/apps/{app_id}/tools', {
    id: 'list_tools',
    access: 'agent',
    summary: "List an app's tools, a page at a time.",
    input: PAGE,
    handle: async (exchange, input) => page(await toolsOf(exchange), input),
  }),
  endpoint('GET /api/apps/{app_id}/tools/categories', {
    id: 'list_categories',
    access: 'agent',
    summary: "List the categories of an app's tools.",
    handle: async (exchange) => ({ categories: categoriesOf(await toolsOf(exchange)) }),
  }),
  endpoint('GET /api/apps/{app_id}/tools/categories/{category}', {
    id: 'browse_category',
    access: 'agent',
    summary: "List one category's tools, a page at a time.",
    input: PAGE,
    async handle(exchange, input) {
      const { category = '' } = exchange.path;
      const categories = byCategory(await toolsOf(exchange));
      const tools = categories.get(category);
      if (tools !== undefined) return { category, ...page(tools, input) };
      const hint = didYouMean(category, [...categories.keys()]);
      throw new BridgeError('NOT_FOUND', `There is no category "${category}".${hint} …/tools/categories lists them.`);
    },
  }),
  endpoint('GET /api/apps/{app_id}/tools/{tool_name}', {
    id: 'get_tool',
    access: 'agent',
    summary: 'Get a tool with its schemas.',
    handle: async (exchange) =>
      toolDetails(viewOf(exchange).tool(qualifiedName(await appOf(exchange), exchange.path.tool_name ?? ''))),
  }),
  endpoint('GET /api/apps/{app_id}/index', {
    id: 'get_index',
    access: 'agent',
    summary: "Get all of an app's categories and tools, with their schemas.",
    async handle(exchange) {
      const tools = await toolsOf(exchange);
      const { app_id } = exchange.path;
      return { app_id, total_tools: tools.length, categories: categoriesOf(tools), tools: tools.map(toolDetails) };
    },
  }),
];

/** For the gateway, from a tool's own name, its published one, or `<category>.<name>`. */
export function qualifiedName(app: CatalogApp, name: string): string {
  const found = app.findTool(name) ?? app.tools().find((entry) => `${categoryOf(entry)}.${entry.tool.name}` === name);
  return `${app.installed.app.id}:${found?.tool.name ?? name}`;
}

async function toolsOf(exchange: Exchange): Promise<CatalogTool[]> {
  return viewOf(exchange).tools(await appOf(exchange));
}

function categoriesOf(tools: CatalogTool[]): object[] {
  return [...byCategory(tools)].map(([name, members]) => ({ name, total_tools: members.length }));
}

function page(tools: CatalogTool[], { offset, limit }: z.output<typeof PAGE>): object {
  return { total: tools.length, offset, tools: tools.slice(offset, offset + limit).map(toolSummary) };
}

async function search(
  exchange: Exchange,
  apps: readonly CatalogApp[],
  { query, limit }: z.output<typeof SEARCH>,
): Promise<object> {
  const view = viewOf(exchange);
  const engine = await exchange.runtime.gateway.search.get();
  const found = await engine.find({
    query,
    apps,
    count: limit,
    accepts: (entry) => entry.kind === 'tool' && view.sees(entry.tool),
  });
  return { query, tools: found.flatMap((entry) => (entry.kind === 'tool' ? [toolSummary(entry.tool)] : [])) };
}
