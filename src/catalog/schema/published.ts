import type { App, Tool } from '../../model/app.js';
import { isObject, type Json, type JsonObject, own } from '../../model/json.js';
import { publishedTypes } from './constraints.js';
import { SchemaDocument } from './document.js';
import { pointerSegments, referenceOf } from './references.js';
import { type Detail, type Direction, Rewriter } from './rewriter.js';
import { mapSubschemas, subschemasOf } from './subschemas.js';

const MAX_BYTES = 16_000;
const FULL: Detail = {
  depth: 8,
  requiredDepth: 8,
  descriptionLength: 2000,
  enumValues: 500,
  properties: Number.POSITIVE_INFINITY,
};
/** Tried in order until the schema fits. Long descriptions are cut first, then depth, and top-level arguments last. */
const DETAILS: readonly Detail[] = [
  FULL,
  ...[8, 6, 5, 4, 3, 2, 1].map((depth) => ({ ...FULL, depth, descriptionLength: 200, enumValues: 60 })),
  { ...FULL, depth: 1, descriptionLength: 60, enumValues: 30 },
  { ...FULL, depth: 1, descriptionLength: 0, enumValues: 60 },
  { ...FULL, depth: 1, requiredDepth: 1, descriptionLength: 0, enumValues: 0 },
  ...[150, 20].map((properties) => ({ depth: 1, requiredDepth: 1, descriptionLength: 1, enumValues: 0, properties })),
];

/** The tool's arguments in a form that every client accepts. Calls are validated against the original. */
export function publishedSchema(app: App, tool: Tool): JsonObject {
  return portable(new SchemaDocument(app, tool.inputSchema), 'input');
}

/** Undefined unless the tool returns an object, which is all that clients accept here. */
export function publishedOutputSchema(app: App, tool: Tool): JsonObject | undefined {
  if (tool.outputSchema === undefined) return undefined;
  const document = new SchemaDocument(app, tool.outputSchema);
  const types = document.alternativesOf(document.shapeOf(document.root)).flatMap((shape) => publishedTypes(shape));
  if (!types.every((type) => type === 'object')) return undefined;
  return portable(document, 'output');
}

/** The descriptor's original schema, made self-contained by adding the app's definitions that it refers to. */
export function fullSchema(app: App, schema: JsonObject): JsonObject {
  const local = isObject(schema.$defs) ? schema.$defs : {};
  const reached = new Map<string, Json>();
  const pending = new Set([schema]);
  for (const node of pending) {
    for (const subschema of subschemasOf(node)) pending.add(subschema);
    const [folder, name = ''] = pointerSegments(referenceOf(node) ?? '');
    const definition = folder === '$defs' && !Object.hasOwn(local, name) ? own(app.definitions, name) : undefined;
    if (definition !== undefined) reached.set(name, definition);
    if (isObject(definition)) pending.add(definition);
  }
  return reached.size === 0 ? schema : { ...schema, $defs: { ...local, ...Object.fromEntries(reached) } };
}

function portable(document: SchemaDocument, direction: Direction): JsonObject {
  for (const detail of DETAILS) {
    const schema = new Rewriter(document, direction, detail, MAX_BYTES).root();
    if (schema === undefined) continue;
    const sent = direction === 'output' ? { ...lenient(schema), type: 'object' } : schema;
    if (Buffer.byteLength(JSON.stringify(sent)) <= MAX_BYTES) return sent;
  }
  return { type: 'object', properties: {} };
}

/**
 * Loosens an output schema. Clients discard a result that violates it, and real responses often contain nulls and
 * undeclared values.
 */
function lenient(schema: JsonObject): JsonObject {
  const kept = Object.entries(schema).filter(([keyword]) => ['description', 'properties', 'items'].includes(keyword));
  const relaxed = mapSubschemas(Object.fromEntries(kept), lenient);
  if (typeof schema.type !== 'string' || schema.type === 'null') return relaxed;
  // A number too long for a double is sent as a string.
  const isNumeric = schema.type === 'integer' || schema.type === 'number';
  return { type: isNumeric ? ['number', 'string', 'null'] : [schema.type, 'null'], ...relaxed };
}
