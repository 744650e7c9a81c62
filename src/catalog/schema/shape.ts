import { isObject, type Json, type JsonObject } from '../../model/json.js';
import { JSON_TYPES } from './dialect.js';
import { listOf, stringsIn } from './subschemas.js';

/** A flattened schema, with references followed and `allOf` merged. It may allow more values than the original. */
export interface Shape {
  /** Annotations and simple limits. */
  keywords: JsonObject;
  /** Any type when absent. */
  types?: readonly string[];
  /** From `enum` and `const`. */
  values?: readonly Json[];
  properties: ReadonlyMap<string, Json>;
  required: readonly string[];
  /** The alternatives of each `oneOf` and `anyOf`. */
  choices: readonly Json[][];
}

export const ANYTHING: Shape = { keywords: {}, properties: new Map(), required: [], choices: [] };
export const NOTHING: Shape = { ...ANYTHING, types: [] };

export function shapeFrom(keywords: JsonObject): Shape {
  const fixed = keywords.const === undefined ? undefined : [keywords.const];
  return {
    keywords,
    types: keywords.type === undefined ? undefined : stringsIn(keywords.type),
    values: fixed ?? (keywords.enum === undefined ? undefined : listOf(keywords.enum)),
    properties: isObject(keywords.properties) ? new Map(Object.entries(keywords.properties)) : ANYTHING.properties,
    required: stringsIn(keywords.required),
    choices: [listOf(keywords.oneOf), listOf(keywords.anyOf)].filter((choice) => choice.length > 0),
  };
}

/** The shape of values that fit both. Where both have the same keyword, the first wins. */
export function intersect(first: Shape, second: Shape): Shape {
  const properties = new Map(second.properties);
  for (const [name, schema] of first.properties) properties.set(name, both(schema, properties.get(name)));
  const keywords = { ...second.keywords, ...first.keywords };
  if (first.keywords.items !== undefined) keywords.items = both(first.keywords.items, second.keywords.items);
  return {
    keywords,
    types: first.types && second.types ? commonTypes(first.types, second.types) : (first.types ?? second.types),
    values: first.values && second.values ? commonValues(first.values, second.values) : (first.values ?? second.values),
    properties,
    required: [...new Set([...second.required, ...first.required])],
    choices: [...new Set([...first.choices, ...second.choices])],
  };
}

/** Merges object shapes: it has the properties of all, and requires only those that every shape requires. */
export function mergeShapes(shapes: readonly Shape[], keywords: JsonObject): Shape {
  const variants = new Map<string, Set<Json>>();
  for (const [name, schema] of shapes.flatMap((shape) => [...shape.properties])) {
    variants.set(name, (variants.get(name) ?? new Set()).add(schema));
  }
  return {
    keywords,
    types: ['object'],
    properties: new Map([...variants].map(([name, schemas]) => [name, either([...schemas])])),
    required: shapes[0]?.required.filter((name) => shapes.every((shape) => shape.required.includes(name))) ?? [],
    choices: [],
  };
}

export function either(schemas: Json[]): Json {
  return schemas.length > 1 ? { anyOf: schemas } : (schemas[0] ?? true);
}

/** Every type that a shape without choices allows. */
export function allowedTypes({ types = JSON_TYPES, values, keywords }: Shape): readonly string[] {
  const allowed = values === undefined ? types : commonTypes(types, values.map(typeOf));
  return keywords.nullable && !allowed.includes('null') ? [...allowed, 'null'] : allowed;
}

export function typeOf(value: Json): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  return Number.isInteger(value) ? 'integer' : typeof value;
}

function both(first: Json, second: Json | undefined): Json {
  return second === undefined || second === first ? first : { allOf: [first, second] };
}

function commonTypes(first: readonly string[], second: readonly string[]): string[] {
  const allows = (types: readonly string[], type: string): boolean =>
    types.includes(type) || (type === 'integer' && types.includes('number'));
  return JSON_TYPES.filter((type) => allows(first, type) && allows(second, type));
}

function commonValues(first: readonly Json[], second: readonly Json[]): Json[] {
  const texts = new Set(second.map((value) => JSON.stringify(value)));
  return first.filter((value) => texts.has(JSON.stringify(value)));
}
