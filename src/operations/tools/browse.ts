import * as z from 'zod';
import { fullSchema } from '../../catalog/schema/published.js';
import type { CatalogTool } from '../../catalog/types.js';
import type { ToolDefinition } from '../../gateway/types.js';
import { BridgeError } from '../../model/errors.js';
import { didYouMean } from '../../system/text/suggest.js';
import { APP_INPUT, NO_INPUT, wholeNumber } from '../input.js';
import { defineOperation } from '../operation.js';
import { STRINGS } from '../schemas.js';
import { byCategory, qualifiedName, summarizeTool, TOOL_SUMMARY } from './summary.js';

const JSON_SCHEMA = z.record(z.string(), z.unknown()).describe('A JSON Schema.');
const TOOL_DETAILS = TOOL_SUMMARY.extend({
  title: z.string().optional(),
  notes: z.string().optional(),
  deprecated: z.union([z.literal(true), z.string()]).optional(),
  idempotent: z.boolean().optional(),
  tags: STRINGS.optional(),
  input_schema: JSON_SCHEMA,
  output_schema: JSON_SCHEMA.optional(),
});
const CATEGORIES = z.array(z.object({ name: z.string(), total_tools: z.number() }));
const PAGE_INPUT = z.object({
  ...APP_INPUT.shape,
  offset: wholeNumber(0, 0, 1_000_000),
  limit: wholeNumber(100, 1, 1000),
});
const PAGE = z.object({ total: z.number(), offset: z.number(), tools: z.array(TOOL_SUMMARY) });
const SIZE = z.object({ tools: z.number(), bytes: z.number() });

export const listTools = defineOperation({
  summary: "List an app's tools, a page at a time.",
  access: 'agent',
  input: PAGE_INPUT,
  output: PAGE,
  handler: async (input, { view, getApp }) => pageOf(view.tools(await getApp(input.app_id)), input),
});

export const listCategories = defineOperation({
  summary: "List the categories of an app's tools.",
  access: 'agent',
  input: APP_INPUT,
  output: z.object({ categories: CATEGORIES }),
  handler: async ({ app_id }, { view, getApp }) => ({ categories: categoriesOf(view.tools(await getApp(app_id))) }),
});

export const listCategory = defineOperation({
  summary: "List one category's tools, a page at a time.",
  access: 'agent',
  input: PAGE_INPUT.extend({ category: z.string() }),
  output: PAGE.extend({ category: z.string() }),
  async handler({ category, ...input }, { view, getApp }) {
    const categories = byCategory(view.tools(await getApp(input.app_id)));
    const tools = categories.get(category);
    if (tools !== undefined) return { category, ...pageOf(tools, input) };
    const hint = didYouMean(category, [...categories.keys()]);
    throw new BridgeError('NOT_FOUND', `There is no category "${category}".${hint} …/tools/categories lists them.`);
  },
});

export const getTool = defineOperation({
  summary: 'Get a tool with its schemas.',
  access: 'agent',
  input: APP_INPUT.extend({ tool_name: z.string() }),
  output: TOOL_DETAILS,
  handler: async ({ app_id, tool_name }, { view, getApp }) =>
    detailsOf(view.tool(qualifiedName(await getApp(app_id), tool_name))),
});

export const getToolIndex = defineOperation({
  summary: "Get all of an app's categories and tools, with their schemas.",
  access: 'agent',
  input: APP_INPUT,
  output: z.object({
    app_id: z.string(),
    total_tools: z.number(),
    categories: CATEGORIES,
    tools: z.array(TOOL_DETAILS),
  }),
  async handler({ app_id }, { view, getApp }) {
    const tools = view.tools(await getApp(app_id));
    return { app_id, total_tools: tools.length, categories: categoriesOf(tools), tools: tools.map(detailsOf) };
  },
});

export const measureToolList = defineOperation({
  summary: "Measure the tool list that the user's MCP clients are shown.",
  access: 'agent',
  input: NO_INPUT,
  output: z.object({
    mode: z.enum(['direct', 'search']),
    limit: SIZE.describe('Up to this size, every tool is listed.'),
    listed: SIZE,
    fixed: SIZE,
    apps: z.array(SIZE.extend({ app_id: z.string(), listed: z.boolean() })),
  }),
  async handler(_input, { gateway, config, caller }) {
    const viewer = { caller, surface: 'mcp' } as const;
    const view = gateway.view(viewer);
    const { mode, tools: listed } = gateway.list(viewer);
    // The fixed tools are those that remain once each app's have been taken out.
    const fixed = new Map(listed.map((definition) => [definition.name, definition]));
    const apps = view.apps().map((app) => {
      const callable = view.tools(app).filter(({ unavailable }) => unavailable === undefined);
      const shown = callable.filter(({ publishedName }) => fixed.delete(publishedName));
      const size = sizeOf(callable.map((entry) => gateway.define(entry)));
      return { app_id: app.installed.app.id, ...size, listed: shown.length > 0 };
    });
    return { mode, limit: config().directLimit, listed: sizeOf(listed), fixed: sizeOf([...fixed.values()]), apps };
  },
});

function detailsOf(entry: CatalogTool): z.output<typeof TOOL_DETAILS> {
  const { app } = entry.installed;
  const { title, description, notes, deprecated, idempotent, tags, inputSchema, outputSchema } = entry.tool;
  return {
    ...summarizeTool(entry),
    title,
    description,
    notes,
    deprecated,
    idempotent,
    tags,
    input_schema: fullSchema(app, inputSchema),
    output_schema: outputSchema && fullSchema(app, outputSchema),
  };
}

function categoriesOf(tools: CatalogTool[]): z.output<typeof CATEGORIES> {
  return [...byCategory(tools)].map(([name, members]) => ({ name, total_tools: members.length }));
}

function pageOf(tools: CatalogTool[], { offset, limit }: z.output<typeof PAGE_INPUT>): z.output<typeof PAGE> {
  return { total: tools.length, offset, tools: tools.slice(offset, offset + limit).map(summarizeTool) };
}

function sizeOf(tools: ToolDefinition[]): z.output<typeof SIZE> {
  return { tools: tools.length, bytes: tools.length === 0 ? 0 : Buffer.byteLength(JSON.stringify(tools)) };
}
