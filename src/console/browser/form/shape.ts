import { isObject, type Json, type JsonObject, own } from '../../../model/json.js';

const MAX_REFERENCES = 16;

/** What a form needs to know of a schema. The gateway validates, so this may leave much out. */
export interface Shape {
  /** Undefined when the value may be of several types. */
  type: string | undefined;
  keywords: JsonObject;
  properties: JsonObject;
  required: Json[];
}

/** Follows references, merges `allOf`, and unwraps a union of one schema and null. */
export function shapeOf(schema: Json | undefined, root: JsonObject): Shape {
  const parts = new Set(isObject(schema) ? [schema] : []);
  for (const part of parts) {
    const choices = listOf(part.anyOf ?? part.oneOf).filter((choice) => !isObject(choice) || choice.type !== 'null');
    const more = [target(part.$ref, root), ...listOf(part.allOf), choices.length === 1 ? choices[0] : undefined];
    for (const next of more) if (isObject(next) && parts.size < MAX_REFERENCES) parts.add(next);
  }
  const keywords: JsonObject = Object.fromEntries([...parts].reverse().flatMap(Object.entries));
  const properties: JsonObject = Object.fromEntries(
    [...parts].flatMap((part) => (isObject(part.properties) ? Object.entries(part.properties) : [])),
  );
  const types = [keywords.type ?? (keywords.properties ? 'object' : [])].flat().filter((type) => type !== 'null');
  return {
    type: types.length === 1 ? String(types[0]) : undefined,
    keywords,
    properties,
    required: [...parts].flatMap((part) => listOf(part.required)),
  };
}

export function listOf(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

function target(reference: Json | undefined, root: JsonObject): Json | undefined {
  if (typeof reference !== 'string' || !reference.startsWith('#')) return undefined;
  const steps = reference.split('/').slice(1);
  return steps.reduce<Json | undefined>(
    (node, step) => (isObject(node) ? own(node, step.replaceAll('~1', '/').replaceAll('~0', '~')) : undefined),
    root,
  );
}
