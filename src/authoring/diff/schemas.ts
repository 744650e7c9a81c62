import { isDeepStrictEqual } from 'node:util';
import { publishedTypes } from '../../catalog/schema/constraints.js';
import type { SchemaDocument } from '../../catalog/schema/document.js';
import type { Direction } from '../../catalog/schema/rewriter.js';
import { either, mergeShapes, type Shape } from '../../catalog/schema/shape.js';
import { listOf } from '../../catalog/schema/subschemas.js';
import { isObject, type Json } from '../../model/json.js';
import { addition, breaking, type Change, fix, warning } from './change.js';
import { type Difference, limitDifferences, typeDifferences, valueDifferences } from './constraints.js';

/** Unions in a recursive schema produce new shapes at each level, so tracking visited pairs may not end the walk. */
const MAX_DEPTH = 12;

type Pair = [path: string, old: Json | undefined, now: Json | undefined, depth: number];

/**
 * Compares what two schemas allow, however they are written. Callers break when an input allows less, or an output
 * allows more. A change in a shared definition is reported once, at its shallowest use.
 */
export function schemaChanges(before: SchemaDocument, after: SchemaDocument, direction: Direction): Change[] {
  const changes: Change[] = [];
  const seen = new Map<unknown, Set<unknown>>();
  const pending: Pair[] = [['', before.root, after.root, 0]];
  for (const [path, oldSchema, schema, depth] of pending) {
    const [oldKey, key] = [identityOf(oldSchema), identityOf(schema)];
    if (depth > MAX_DEPTH || seen.get(oldKey)?.has(key)) continue;
    if (isObject(oldSchema) && isObject(schema)) seen.set(oldKey, (seen.get(oldKey) ?? new Set()).add(key));
    const [old, now] = [flatten(before, oldSchema, direction), flatten(after, schema, direction)];
    const subject = subjectOf(path, direction);
    const retyped = typeDifferences(old, now);
    const differences = [...retyped, ...valueDifferences(old, now), ...limitDifferences(old, now)];
    changes.push(
      ...(retyped[0]?.allows === 'other' ? retyped : differences).map((difference) =>
        classify(difference, subject, direction),
      ),
    );
    if (!isDeepStrictEqual(old.keywords.default, now.keywords.default) && direction === 'input')
      changes.push(warning(`${subject} has another default.`));
    if (now.keywords.deprecated && !old.keywords.deprecated) changes.push(warning(`${subject} is deprecated.`));
    if (old.keywords.description !== now.keywords.description) changes.push(fix(`${subject} has another description.`));
    const share = (type: string): boolean => [old, now].every(({ types }) => types?.includes(type) ?? true);
    const inner = (name: string): string => (path === '' ? name : `${path}.${name}`);
    if (share('object')) {
      for (const name of new Set([old, now].flatMap((shape) => [...shape.properties.keys(), ...shape.required]))) {
        changes.push(...memberChanges(old, now, name, subjectOf(inner(name), direction), direction));
        if (old.properties.has(name) && now.properties.has(name))
          pending.push([inner(name), old.properties.get(name), now.properties.get(name), depth + 1]);
      }
      const [oldExtra, extra] = [old.keywords.additionalProperties, now.keywords.additionalProperties];
      if ([oldExtra, extra].some(isObject) && oldExtra !== false && extra !== false)
        pending.push([inner('*'), oldExtra, extra, depth + 1]);
    }
    if (share('array') && (old.keywords.items ?? now.keywords.items) !== undefined)
      pending.push([`${path}[]`, old.keywords.items, now.keywords.items, depth + 1]);
  }
  return changes;
}

/** References and unions are compared by their JSON text, because equal ones are often distinct objects. */
function identityOf(schema: Json | undefined): unknown {
  const isLink = isObject(schema) && ('$ref' in schema || 'anyOf' in schema || 'allOf' in schema);
  return isLink ? JSON.stringify(schema) : schema;
}

/** One shape that covers all of a schema's alternatives. */
function flatten(document: SchemaDocument, schema: Json | undefined, direction: Direction): Shape {
  const whole = document.shapeOf(schema);
  const options = document.alternativesOf(whole);
  const types = options.map(publishedTypes);
  const nonNull = options.filter((_, index) => types[index]?.join() !== 'null');
  const objects = options.filter((_, index) => types[index]?.includes('object') ?? true);
  const { properties, required } = mergeShapes(objects, {});
  const isSent = (name: string): boolean => direction === 'output' || !document.isReadOnly(properties.get(name));
  const items = nonNull.flatMap(({ keywords }) => [...listOf(keywords.prefixItems), keywords.items || []].flat());
  return {
    keywords: Object.assign(
      {},
      ...nonNull.map(({ keywords }) => keywords),
      whole.keywords,
      items.length > 0 && { items: either(items) },
    ),
    types: types.includes(undefined) ? undefined : [...new Set(types.flatMap((list) => list ?? []))],
    values: nonNull.every(({ values }) => values) ? nonNull.flatMap(({ values = [] }) => values) : undefined,
    properties: new Map([...properties].filter(([name]) => isSent(name))),
    required: required.filter(isSent),
    choices: [],
  };
}

function memberChanges(old: Shape, now: Shape, name: string, subject: string, direction: Direction): Change[] {
  const [wasRequired, isRequired] = [old.required.includes(name), now.required.includes(name)];
  if (old.properties.has(name) && !now.properties.has(name)) return [breaking(`${subject} was removed.`)];
  if (!old.properties.has(name) && !wasRequired) {
    const breaks = isRequired && direction === 'input';
    return [breaks ? breaking(`${subject} was added, and is required.`) : addition(`${subject} was added.`)];
  }
  if (wasRequired === isRequired) return [];
  const difference: Difference = isRequired
    ? { allows: 'less', description: 'is now required' }
    : { allows: 'more', description: 'is now optional' };
  return [classify(difference, subject, direction)];
}

function classify({ allows, description, isMild }: Difference, subject: string, direction: Direction): Change {
  const message = `${subject} ${description}.`;
  if (direction === 'input') return allows === 'more' ? addition(message) : breaking(message);
  if (allows === 'less') return fix(message);
  return isMild ? warning(message) : breaking(message);
}

function subjectOf(path: string, direction: Direction): string {
  if (path === '') return direction === 'input' ? 'The input' : 'The result';
  return `${direction === 'input' ? 'The argument' : "The result's"} "${path}"`;
}
