import type { Json, JsonObject } from '../../model/json.js';
import { allowedTypes, type Shape, typeOf } from './shape.js';

/** A schema for one type. `notes` describe in words the constraints that some clients reject as keywords. */
export interface Constraints {
  schema: JsonObject;
  notes: string[];
}

const NUMBER_LIMITS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'];
const LIMITS_BY_TYPE: Readonly<Record<string, string[]>> = {
  string: ['minLength', 'maxLength'],
  number: NUMBER_LIMITS,
  integer: NUMBER_LIMITS,
  array: ['minItems', 'maxItems', 'uniqueItems'],
  object: ['minProperties', 'maxProperties'],
};
/** Lookaround, named groups, Unicode properties and back references. */
const UNPORTABLE_PATTERN = /\(\?[^:]|\\[pPk1-9]/;
const MAX_LITERAL_LENGTH = 200;

/** The types to publish, inferred from the keywords if none is declared. Undefined means any type. */
export function publishedTypes(shape: Shape): readonly string[] | undefined {
  if (shape.types !== undefined || shape.values !== undefined) {
    const types = allowedTypes(shape);
    return types.includes('number') ? types.filter((type) => type !== 'integer') : types;
  }
  const has = (...keywords: string[]): boolean => keywords.some((keyword) => keyword in shape.keywords);
  const orNull = shape.keywords.nullable ? ['null'] : [];
  if (has('properties', 'additionalProperties', 'patternProperties', 'required')) return ['object', ...orNull];
  if (has('items', 'prefixItems', 'minItems', 'maxItems')) return ['array', ...orNull];
  if (has(...NUMBER_LIMITS)) return ['number', ...orNull];
  return has('pattern', 'minLength', 'maxLength') ? ['string', ...orNull] : undefined;
}

export function constraintsOf(shape: Shape, type: string, maxValues: number): Constraints {
  const { format, pattern, default: fallback } = shape.keywords;
  const schema: JsonObject = { type };
  const notes: string[] = [];
  for (const limit of LIMITS_BY_TYPE[type] ?? []) {
    if (shape.keywords[limit] !== undefined) schema[limit] = shape.keywords[limit];
  }
  if (type === 'string' && format === 'date-time') schema.format = format;
  else if (type === 'string' && isShort(format)) notes.push(`Format: ${format}.`);
  if (type === 'integer' && format === 'int64') notes.push('Past 15 digits, send a string.');
  if (type === 'string' && isShort(pattern)) {
    if (isPortablePattern(pattern)) schema.pattern = pattern;
    else notes.push(`Must match /${pattern}/.`);
  }
  if (fallback !== undefined && isOfType(fallback, type) && isShort(JSON.stringify(fallback)))
    schema.default = fallback;

  const values = [...new Set(shape.values)].filter((value) => isOfType(value, type));
  if (values.length === 0 || type === 'null') return { schema, notes };
  if (type === 'string' && values.length <= maxValues) return { schema: { ...schema, enum: values }, notes };
  const shown = values.slice(0, Math.min(maxValues, 20)).map((value) => JSON.stringify(value));
  if (shown.length > 0) notes.push(`One of: ${shown.join(', ')}${shown.length < values.length ? ', …' : '.'}`);
  if (values.every((value) => typeof value === 'number')) {
    values.sort((left, right) => left - right);
    Object.assign(schema, { minimum: values[0], maximum: values.at(-1) });
  }
  return { schema, notes };
}

function isOfType(value: Json, type: string): boolean {
  return typeOf(value) === type || (type === 'number' && typeof value === 'number');
}

function isShort(value: Json | undefined): value is string {
  return typeof value === 'string' && value.length <= MAX_LITERAL_LENGTH;
}

function isPortablePattern(pattern: string): boolean {
  try {
    return !UNPORTABLE_PATTERN.test(new RegExp(pattern, 'u').source);
  } catch {
    return false;
  }
}
