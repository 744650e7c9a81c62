import { isObject, type Json, type JsonObject } from '../../model/json.js';

const HOLD_SCHEMAS: ReadonlySet<string> = new Set([
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'],
  ...['items', 'prefixItems', 'additionalItems', 'unevaluatedItems', 'contains'],
  ...['additionalProperties', 'unevaluatedProperties', 'propertyNames'],
]);
const HOLD_NAMED_SCHEMAS: ReadonlySet<string> = new Set([
  ...['properties', 'patternProperties', 'dependencies', 'dependentSchemas'],
  ...['definitions', '$defs'],
]);

/** A copy with `change` applied to each direct subschema. Data, such as an `enum` or a `default`, is left alone. */
export function mapSubschemas(schema: JsonObject, change: (subschema: JsonObject) => Json): JsonObject {
  const visit = (value: Json): Json => (isObject(value) ? change(value) : value);
  const mapKeyword = (keyword: string, value: Json): Json => {
    if (HOLD_SCHEMAS.has(keyword)) return Array.isArray(value) ? value.map(visit) : visit(value);
    if (!HOLD_NAMED_SCHEMAS.has(keyword) || !isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, visit(item)]));
  };
  return Object.fromEntries(Object.entries(schema).map(([keyword, value]) => [keyword, mapKeyword(keyword, value)]));
}

export function subschemasOf(schema: JsonObject): JsonObject[] {
  return Object.entries(schema).flatMap(([keyword, value]) => {
    if (HOLD_SCHEMAS.has(keyword)) return objectsIn(Array.isArray(value) ? value : [value]);
    return HOLD_NAMED_SCHEMAS.has(keyword) && isObject(value) ? objectsIn(Object.values(value)) : [];
  });
}

export function listOf(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

export function objectsIn(list: Json | undefined): JsonObject[] {
  return listOf(list).filter((item) => isObject(item));
}

export function stringsIn(list: Json | undefined): string[] {
  return listOf(list).filter((item) => typeof item === 'string');
}
