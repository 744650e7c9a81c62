import { publishedOutputSchema, publishedSchema } from '../catalog/schema/published.js';
import type { CatalogApp, CatalogTool } from '../catalog/types.js';
import type { Config } from '../model/config.js';
import type { ToolDefinition } from './types.js';
import type { View } from './view.js';

/** Claude Code cuts a description at 2 kB; `get_tool` has the rest. */
const MAX_DESCRIPTION_LENGTH = 2000;

export interface Listing {
  mode: 'direct' | 'search';
  /** The apps' tools that are listed beside the fixed ones. */
  tools: ToolDefinition[];
}

/** Decides which tools a client is shown, and how. */
export class Lister {
  private readonly definitions = new WeakMap<CatalogTool, ToolDefinition>();

  list(view: View, config: Config): Listing {
    const apps = view.apps().filter(({ unavailable }) => unavailable === undefined);
    const define = (chosen: CatalogApp[]): ToolDefinition[] =>
      chosen.flatMap((app) => callable(view, app).map((entry) => this.define(entry)));
    if (config.toolMode === 'direct') return { mode: 'direct', tools: define(apps) };
    if (config.toolMode === 'auto' && areFewEnough(view, apps, config)) {
      const tools = define(apps);
      if (Buffer.byteLength(JSON.stringify(tools)) <= config.directLimit.bytes) return { mode: 'direct', tools };
    }
    return { mode: 'search', tools: define(apps.filter(({ installed }) => installed.settings.pinned)) };
  }

  define(entry: CatalogTool): ToolDefinition {
    const definition = this.definitions.get(entry) ?? defineTool(entry);
    this.definitions.set(entry, definition);
    return definition;
  }
}

function callable(view: View, app: CatalogApp): CatalogTool[] {
  return view.tools(app).filter(({ unavailable }) => unavailable === undefined);
}

/** A large app that nothing narrows settles the question without its tools being loaded. */
function areFewEnough(view: View, apps: CatalogApp[], { directLimit, policy }: Config): boolean {
  const isWhole = ({ installed: { settings } }: CatalogApp): boolean =>
    !settings.include && !settings.exclude && policy.deny.length === 0;
  if (apps.some((app) => app.toolCount > directLimit.tools && isWhole(app))) return false;
  let count = 0;
  return apps.every((app) => {
    count += callable(view, app).length;
    return count <= directLimit.tools;
  });
}

function defineTool({ installed: { app, settings }, tool, publishedName }: CatalogTool): ToolDefinition {
  const deprecation =
    tool.deprecated === undefined ? '' : `Deprecated${tool.deprecated === true ? '.' : `: ${tool.deprecated}`} `;
  const description = deprecation + (tool.description || `${tool.name} of ${app.name}.`);
  const outputSchema = settings.outputSchema ? publishedOutputSchema(app, tool) : undefined;
  return {
    name: publishedName,
    title: tool.title ?? titleFrom(tool.name),
    description:
      description.length > MAX_DESCRIPTION_LENGTH
        ? `${description.slice(0, MAX_DESCRIPTION_LENGTH).replace(/[\ud800-\udbff]$/, '')}…`
        : description,
    inputSchema: publishedSchema(app, tool),
    ...(outputSchema && { outputSchema }),
    annotations: {
      readOnlyHint: tool.risk === 'low',
      destructiveHint: tool.risk === 'high',
      idempotentHint: tool.idempotent ?? tool.risk === 'low',
    },
  };
}

/** `listOpenIssues` and `list_open_issues` both become "List open issues". */
function titleFrom(name: string): string {
  const words = name
    .replace(/(?<=[a-z\d])[A-Z](?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/[_\-/.\s]+/g, ' ')
    .trim();
  return words.charAt(0).toUpperCase() + words.slice(1);
}
