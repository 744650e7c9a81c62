import { isObject, type Json, type JsonObject, own } from '../../model/json.js';
import type { SchemaDocument } from './document.js';
import { referenceOf } from './references.js';
import { listOf, mapSubschemas, stringsIn } from './subschemas.js';

export const NORMALISED_ID = 'schema://standard';
/** Marks the schemas that can make validation take exponential time, so that the deadline is checked there. */
export const DEADLINE_KEYWORD = 'watchClock';

const DRAFT_07 = 'http://json-schema.org/draft-07/schema#';
const APPLIED_IN_PLACE = ['$ref', 'allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'];

/**
 * The document as one self-contained 2020-12 schema. Each `anyOf` or `oneOf` alternative gets its own entry in `$defs`,
 * so that it can be validated separately.
 */
export function normalisedSchema(document: SchemaDocument): JsonObject {
  const numbers = new Map<Json, number>();
  const referTo = (target: Json): string => {
    const number = numbers.get(target) ?? numbers.size;
    numbers.set(target, number);
    return `${NORMALISED_ID}#/$defs/${number}`;
  };

  function convert(schema: JsonObject, inherited: ReadonlyMap<string, Json>[] = []): JsonObject {
    const { allOf, anyOf, oneOf, nullable, default: _, ...keywords } = document.keywordsOf(schema);
    const result = mapSubschemas(keywords, (subschema) => convert(subschema));
    const declared = document.isOpenApi ? [...inherited, document.shapeOf(schema).properties] : [];
    if (allOf) result.allOf = listOf(allOf).map((part) => (isObject(part) ? convert(part, declared) : part));
    if (anyOf) result.anyOf = listOf(anyOf).map((option) => ({ $ref: referTo(option) }));
    if (oneOf) result.oneOf = listOf(oneOf).map((option) => ({ $ref: referTo(option) }));
    if (result.required) {
      const isReadOnly = (name: string): boolean => declared.some((all) => document.isReadOnly(all.get(name)));
      result.required = stringsIn(result.required).filter((name) => !isReadOnly(name));
    }
    const target = document.resolve(schema);
    if (isObject(target) || typeof target === 'boolean') result.$ref = referTo(target);
    else if (referenceOf(schema) === DRAFT_07) result.$ref = DRAFT_07;
    if (APPLIED_IN_PLACE.some((keyword) => keyword in result)) result[DEADLINE_KEYWORD] = true;
    return nullable ? { if: { type: 'null' }, else: withProtoChecked(result) } : withProtoChecked(result);
  }

  const $ref = referTo(document.root);
  const $defs: JsonObject = {};
  // Converting a target adds the schemas that it refers to, and this loop then visits those too.
  for (const [target, number] of numbers) $defs[number] = isObject(target) ? convert(target) : target;
  return { $id: NORMALISED_ID, $ref, $defs };
}

/** Ajv skips a property named `__proto__`, but not a pattern that matches it. */
function withProtoChecked(schema: JsonObject): JsonObject {
  const proto = isObject(schema.properties) ? own(schema.properties, '__proto__') : undefined;
  if (proto === undefined) return schema;
  const patterns = isObject(schema.patternProperties) ? schema.patternProperties : {};
  return { ...schema, patternProperties: { ...patterns, '^__proto__$': proto } };
}
