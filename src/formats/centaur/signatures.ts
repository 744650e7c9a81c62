import type { App, Tool } from '../../model/app.js';
import { isObject, type Json, type JsonObject, own } from '../../model/json.js';
import type { Lookups } from '../../model/ports/format.js';
import { methodTool, originOf, toolboxPath } from './methods.js';
import { isName, withDistinctNames } from './names.js';

const JSON_TYPES = ['string', 'integer', 'number', 'boolean', 'array', 'object', 'null'];

/** A manifest does not describe a method's arguments, so they are fetched from `GET /tools/<tool>`. */
export const signatures: Lookups = {
  paths: (app) => [...new Set(app.tools.flatMap((tool) => originOf(tool)?.toolbox ?? []))].map(toolboxPath),
  refine(app: App, replies: Readonly<Record<string, JsonObject>>): App {
    const taken = new Set(app.tools.map(({ name }) => name));
    const tools = app.tools.flatMap((tool): Tool[] => {
      const origin = originOf(tool);
      if (origin === undefined) return [tool];
      const methods = methodsIn(own(replies, toolboxPath(origin.toolbox)));
      if (origin.method !== undefined) return [withSignature(tool, methods.get(origin.method))];
      if (methods.size === 0) return [tool];
      const toolbox = { name: origin.toolbox, description: tool.description, hasAppName: origin.toolbox === app.name };
      const described = [...methods].map(([name, method]) => withSignature(methodTool(toolbox, name), method));
      taken.delete(tool.name);
      return withDistinctNames(described, taken);
    });
    return { ...app, tools };
  },
};

function methodsIn(reply: JsonObject | undefined): Map<string, JsonObject> {
  const methods = Array.isArray(reply?.methods) ? reply.methods : [];
  return new Map(
    methods.flatMap((method) =>
      isObject(method) && typeof method.name === 'string' && isName(method.name) ? [[method.name, method]] : [],
    ),
  );
}

/** The schema allows extra properties, so that a parameter that the server added later can still be sent. */
function withSignature(tool: Tool, { description, parameters }: JsonObject = {}): Tool {
  const described = typeof description === 'string' && description.trim() !== '' ? { ...tool, description } : tool;
  if (!isObject(parameters)) return described;
  const entries = Object.entries(parameters).map(([name, value]) => ({
    name,
    parameter: isObject(value) ? value : {},
  }));
  const properties = Object.fromEntries(entries.map(({ name, parameter }) => [name, schemaOf(parameter)]));
  const required = entries.filter(({ parameter }) => parameter.required === true).map(({ name }) => name);
  return { ...described, inputSchema: { type: 'object', properties, required } };
}

/**
 * Defaults go only in the description: the server applies them, and one may be the text of a Python value that JSON
 * lacks.
 */
function schemaOf({ type, default: fallback }: JsonObject): JsonObject {
  const label = typeof type === 'string' ? type : 'any';
  const schema = schemaOfLabel(label);
  const notes = [
    schema === undefined && label !== 'any' ? `Type: ${label}.` : '',
    fallback === undefined || fallback === null ? '' : `Default: ${JSON.stringify(fallback)}.`,
  ];
  const description = notes.join(' ').trim();
  return { ...schema, ...(description !== '' && { description }) };
}

/** Parses a type label such as `array[string] | null`. Undefined if any part, such as a class, has no JSON type. */
function schemaOfLabel(label: string): JsonObject | undefined {
  const parts = label.split('|').map((part) => /^(\w+)(?:\[([\w\s,[\]]*)\])?$/.exec(part.trim()));
  const types = [...new Set(parts.map((part) => part?.[1] ?? ''))];
  if (!types.every((type) => JSON_TYPES.includes(type))) return undefined;
  const [item = '', ...otherItems] = parts.flatMap((part) => (part?.[1] === 'array' ? [part[2] ?? ''] : []));
  const items: Json = JSON_TYPES.includes(item) && otherItems.length === 0 ? { type: item } : {};
  return { type: types.length === 1 ? types.join() : types, ...(types.includes('array') && { items }) };
}
