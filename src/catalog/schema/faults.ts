import type { ErrorObject } from 'ajv';
import { isObject, type Json } from '../../model/json.js';
import type { ErrorsAt } from './engine.js';
import { CLOCK_KEYWORD } from './standard.js';
import { listOf, objectsIn } from './subschemas.js';

export type Path = (string | number)[];

/** A validation failure of one field. */
export interface Fault {
  path: Path;
  message: string;
  /** The allowed types or values. Set only for a mismatch of `type`, `enum` or `const`. */
  expected?: string[];
}

const MAX_VALUES_SHOWN = 30;

/**
 * Turns Ajv's errors into readable issues. For a failed `anyOf` or `oneOf`, only the closest alternative is reported.
 */
export function findFaults(errorsAt: ErrorsAt, address: string, value: unknown): Fault[] {
  return explain([...errorsAt(address, value)], errorsAt);
}

function explain(errors: ErrorObject[], errorsAt: ErrorsAt): Fault[] {
  const groups: Fault[][] = [];
  for (let error = errors.pop(); error !== undefined; error = errors.pop()) {
    const path = error.instancePath.split('/').slice(1).map(unescapeSegment);
    if (error.keyword === 'if' || error.propertyName !== undefined) continue;
    if (!isOwnChoice(error)) {
      groups.push([describe(error, path)]);
      continue;
    }
    // Ajv lists the errors of each alternative that it tried just before the error of the `anyOf` or `oneOf` itself.
    const passing: number[] | undefined = error.params.passingSchemas ?? undefined;
    const tried = objectsIn(error.schema as Json).slice(0, passing?.at(-1));
    const { data } = error;
    const attempts = tried.map(({ $ref }) => [...errorsAt(String($ref), data)]);
    errors.length = Math.max(0, errors.length - attempts.flat().length);
    const faults = passing
      ? [{ path: [], message: 'fits several alternatives, but must fit exactly one' }]
      : closest(
          attempts.map((attempt) => explain(attempt, errorsAt)),
          data,
        );
    groups.push(faults.map((fault) => ({ ...fault, path: [...path, ...fault.path] })));
  }
  return groups.reverse().flat();
}

/** Excludes choices in the draft-07 meta-schema, whose alternatives have no `$ref` to validate separately. */
function isOwnChoice({ keyword, parentSchema }: ErrorObject): boolean {
  return (keyword === 'anyOf' || keyword === 'oneOf') && parentSchema?.[CLOCK_KEYWORD] === true;
}

function closest(attempts: Fault[][], value: unknown): Fault[] {
  const mismatchAt = (faults: Fault[], depth: number): Fault | undefined =>
    faults.findLast((fault) => fault.expected !== undefined && fault.path.length === depth);
  const distance = (faults: Fault[]): number =>
    faults.length + (mismatchAt(faults, 0) ? 1e6 : 0) + (mismatchAt(faults, 1) ? 1e3 : 0);
  const [best = [], ...others] = attempts.toSorted((left, right) => distance(left) - distance(right));

  const wrongKind = mismatchAt(best, 0) ?? mismatchAt(best, 1);
  if (wrongKind === undefined) {
    const rivals = others.filter((faults) => faults.length === 1 && distance(faults) === distance(best)).flat();
    const names = new Set(
      rivals.map((fault) => fault.path.join('.')).filter((name) => name !== best[0]?.path.join('.')),
    );
    const hint = names.size > 0 && !names.has('') ? ` (or correct ${[...names].join(' or ')} instead)` : '';
    return best.map((fault) => ({ ...fault, message: fault.message + hint }));
  }
  const [key] = wrongKind.path;
  const rivals = attempts.flatMap((faults) => mismatchAt(faults, wrongKind.path.length) ?? []);
  const expected = rivals.filter(({ path }) => path[0] === key).flatMap((fault) => fault.expected ?? []);
  const given = key === undefined ? value : Object(value)[key];
  const merged = mismatch(wrongKind.path, [...new Set(expected)], given);
  return key === undefined ? [merged] : best.map((fault) => (fault === wrongKind ? merged : fault));
}

function describe({ keyword, params, data, parentSchema, message }: ErrorObject, path: Path): Fault {
  const properties: Json | undefined = parentSchema?.properties;
  switch (keyword) {
    case 'type':
      return mismatch(path, [params.type].flat(), data);
    case 'enum':
      return mismatch(path, literals(params.allowedValues), data);
    case 'const':
      return mismatch(path, literals([params.allowedValue]), data);
    case 'required': {
      const wanted = isObject(properties) ? properties[params.missingProperty] : undefined;
      const kinds = isObject(wanted) ? (wanted.enum ? literals(wanted.enum) : listOf(wanted.type)) : [];
      const hint = kinds.length > 0 ? `, expected ${alternatives(kinds)}` : '';
      return { path: [...path, params.missingProperty], message: `is required${hint}` };
    }
    case 'additionalProperties':
    case 'unevaluatedProperties': {
      const known = Object.keys(isObject(properties) ? properties : {});
      const hint = known.length > 0 ? `, expected ${alternatives(known)}` : '';
      return { path: [...path, params.additionalProperty ?? params.unevaluatedProperty], message: `is unknown${hint}` };
    }
    case 'propertyNames':
      return { path: [...path, params.propertyName], message: 'is not an allowed name' };
    case 'uniqueItems':
      return { path, message: 'must not hold the same item twice' };
    case 'false schema':
    case 'not':
      return { path, message: 'is not allowed with this value' };
    default:
      return { path, message: message?.replace('NOT', 'not') ?? `breaks the rule ${keyword}` };
  }
}

/** The value itself is never repeated: it may be a secret, and the caller knows it. */
function mismatch(path: Path, expected: string[], given: unknown): Fault {
  const kind = given === null ? 'null' : Array.isArray(given) ? 'array' : typeof given;
  const isLiteral = expected.some((text) => !/^[a-z]+$/.test(text));
  return { path, expected, message: `expected ${alternatives(expected)}${isLiteral ? '' : `, got ${kind}`}` };
}

function literals(values: Json): string[] {
  return listOf(values).map((value) => JSON.stringify(value));
}

function alternatives(texts: Json[]): string {
  const more = texts.length - MAX_VALUES_SHOWN;
  return texts.slice(0, MAX_VALUES_SHOWN).join(' | ') + (more > 0 ? ` | … (${more} more)` : '');
}

function unescapeSegment(segment: string): string {
  return segment.replaceAll('~1', '/').replaceAll('~0', '~');
}
