import { isObject, type Json, type JsonObject } from '../../model/json.js';
import { pointerSegments, type Resolve, referenceOf } from './references.js';
import { listOf, objectsIn } from './subschemas.js';

/** Converts OpenAPI's discriminator to plain JSON Schema: each alternative also requires the value that selects it. */
export function taggedAlternatives(
  schema: JsonObject,
  fixesOwnTag: (alternative: Json, property: string) => boolean,
): Json[] | undefined {
  const { discriminator } = schema;
  const alternatives = objectsIn(schema.oneOf ?? schema.anyOf);
  if (!isObject(discriminator) || alternatives.length === 0) return undefined;
  const { propertyName, mapping } = discriminator;
  if (typeof propertyName !== 'string') return undefined;

  return alternatives.map((alternative) => {
    const name = lastSegment(referenceOf(alternative));
    if (name === undefined || fixesOwnTag(alternative, propertyName)) return alternative;
    const mapped = Object.entries(isObject(mapping) ? mapping : {})
      .filter(([, target]) => lastSegment(target) === name)
      .map(([tag]) => tag);
    const tag = { enum: mapped.length > 0 ? mapped : [name] };
    return { allOf: [alternative], properties: { [propertyName]: tag }, required: [propertyName] };
  });
}

/** `Cat` may extend a `Pet` that is `oneOf` `Cat` and `Dog`. When merging `Pet` into `Cat`, that `oneOf` is dropped. */
export function parentWithoutChoice(parent: Json, child: JsonObject, resolve: Resolve): Json {
  const target = isObject(parent) ? resolve(parent) : undefined;
  if (!isObject(target)) return parent;
  const { oneOf, anyOf, discriminator: _, ...rest } = target;
  return listOf(oneOf ?? anyOf).some((option) => isObject(option) && resolve(option) === child) ? rest : parent;
}

function lastSegment(reference: Json | undefined): string | undefined {
  return typeof reference === 'string' ? (pointerSegments(reference).at(-1) ?? reference) : undefined;
}
