import * as z from 'zod';
import { wholeNumber } from '../input.js';
import { defineOperation } from '../operation.js';
import { PROBLEM, RISK } from '../schemas.js';
import { summarizeTool, TOOL_SUMMARY } from './summary.js';

const QUERY = z.string().describe('What you want to do, in a few words.');
const HIT = z.object({ name: z.string(), app: z.string(), description: z.string(), arguments: z.string().optional() });

export const searchTools = defineOperation({
  summary: 'Search the tools of every app, best first.',
  access: 'agent',
  input: z.object({ app_id: z.string().optional(), query: QUERY, limit: wholeNumber(10, 1, 50) }),
  output: z.object({ query: z.string(), tools: z.array(TOOL_SUMMARY) }),
  async handler({ app_id, query, limit }, { gateway, view, getApp }) {
    const apps = app_id === undefined ? view.apps() : [await getApp(app_id)];
    const engine = await gateway.search.get();
    const found = await engine.find({
      query,
      apps,
      count: limit,
      accepts: (entry) => entry.kind === 'tool' && view.isVisible(entry.tool),
    });
    return { query, tools: found.flatMap((entry) => (entry.kind === 'tool' ? [summarizeTool(entry.tool)] : [])) };
  },
});

export const searchCatalog = defineOperation({
  summary: 'Search tools, prompts and resources as `search_tools` does, and give any problem in loading the apps.',
  access: 'operator',
  input: z.strictObject({ query: QUERY, limit: z.number().min(1) }),
  output: z.object({
    hits: z.array(
      z.union([
        HIT.extend({ tool: z.string(), risk: RISK, unavailable: z.string().optional() }),
        HIT.extend({ kind: z.enum(['prompt', 'resource']) }),
      ]),
    ),
    problems: z.array(PROBLEM),
  }),
  handler: async ({ query, limit }, { gateway, catalog, view }) => ({
    hits: await gateway.findHits(view, { query, count: limit }),
    problems: [...catalog.problems()],
  }),
});
