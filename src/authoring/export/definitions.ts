import type { CatalogTool } from '../../catalog/types.js';
import type { Surface } from '../../model/app.js';
import { BridgeError } from '../../model/errors.js';
import type { JsonObject } from '../../model/json.js';
import { withoutSecretSamples } from '../secrets.js';
import { strictSchema } from './strict.js';
import type { Exported, ExportNote, FunctionDefinition, FunctionOptions, ToolFormats } from './types.js';

/** Gives a tool's MCP definition, as the gateway lists it. */
type Define = (entry: CatalogTool) => ToolFormats['mcp'] & { inputSchema: JsonObject };

type Exporter<Definition> = (entries: CatalogTool[], define: Define, options: FunctionOptions) => Exported<Definition>;

const FUNCTION_NAME = /^[\w-]{1,64}$/;

const EXPORTERS: { [Format in keyof ToolFormats]: Exporter<ToolFormats[Format]> } = {
  mcp: (entries, define) => ({ tools: entries.map((entry) => definitionOf(entry, define)), notes: [] }),
  'openai-chat': functionsAs((definition) => ({ type: 'function', function: definition })),
  'openai-responses': functionsAs((definition) => ({ type: 'function', ...definition })),
};

/** Tool definitions for another runtime, under their published names. */
export function exportDefinitions<Format extends keyof ToolFormats>(
  format: Format,
  entries: CatalogTool[],
  define: Define,
  options: FunctionOptions,
): Exported<ToolFormats[Format]> {
  if (Object.hasOwn(EXPORTERS, format)) return EXPORTERS[format](entries, define, options);
  const message = `There is no tool format "${format}". Use one of ${Object.keys(EXPORTERS).join(', ')}.`;
  throw new BridgeError('INVALID_PARAMS', message);
}

/** Function definitions are called from a program, so they cover the tools of the library surface. */
export function surfaceFor(format: string): Surface {
  return format === 'mcp' ? 'mcp' : 'library';
}

function functionsAs<Definition>(wrap: (definition: FunctionDefinition) => Definition): Exporter<Definition> {
  return (entries, define, options) => {
    const notes: ExportNote[] = [];
    const tools = entries.flatMap((entry) => {
      const { tool, installed } = entry;
      const reason = whyLeftOut(entry, options);
      if (reason !== undefined) {
        notes.push({ tool: tool.name, message: `Left out: ${reason}.` });
        return [];
      }
      const { name, description, inputSchema } = definitionOf(entry, define);
      const strict = options.strict ? strictSchema(inputSchema, installed.app, tool) : {};
      if (strict.obstacle) notes.push({ tool: tool.name, message: `Not strict: ${strict.obstacle}.` });
      return [
        wrap({ name, description, parameters: strict.schema ?? inputSchema, strict: strict.schema !== undefined }),
      ];
    });
    return { tools, notes };
  };
}

function whyLeftOut({ tool, publishedName }: CatalogTool, options: FunctionOptions): string | undefined {
  if (tool.visibility === 'private' && !options.includePrivate) return 'it is private, and those were not asked for';
  if (tool.risk === 'high' && !options.includeDestructive) return 'it is destructive, and those were not asked for';
  return FUNCTION_NAME.test(publishedName) ? undefined : `"${publishedName}" is not a valid name for a function`;
}

/** Clones the definition, because the gateway shares the original between all clients. */
function definitionOf(entry: CatalogTool, define: Define): ReturnType<Define> {
  const definition = structuredClone(define(entry));
  return { ...definition, inputSchema: withoutSecretSamples(definition.inputSchema) };
}
