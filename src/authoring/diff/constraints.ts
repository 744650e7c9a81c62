import { isDeepStrictEqual } from 'node:util';
import type { Shape } from '../../catalog/schema/shape.js';
import { missingFrom } from './change.js';

/** A difference in the values that two schemas allow. */
export interface Difference {
  /** Whether the new schema allows more, less, or something else. */
  allows: 'more' | 'less' | 'other';
  description: string;
  /** True when code that reads the value usually copes, so that in an output this is only a warning. */
  isMild?: boolean;
}

const LOWER_LIMITS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_LIMITS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
/** Keywords whose values have no order of strictness, so any new value counts as a restriction. */
const CONDITIONS = [
  'pattern',
  'format',
  'multipleOf',
  'uniqueItems',
  'not',
  'if',
  'then',
  'else',
  'contains',
  'propertyNames',
  'patternProperties',
  'dependencies',
  'dependentRequired',
  'dependentSchemas',
];
const MAX_VALUES_SHOWN = 5;

export function typeDifferences({ types: old }: Shape, { types: now }: Shape): Difference[] {
  const covers = (wide: Shape['types'], narrow: Shape['types']): boolean =>
    wide === undefined ||
    (narrow?.every((type) => wide.includes(type) || (type === 'integer' && wide.includes('number'))) ?? false);
  const [keeps, addsNothing] = [covers(now, old), covers(old, now)];
  if (keeps && addsNothing) return [];
  const description = `changed type from ${old?.join(' or ') ?? 'any'} to ${now?.join(' or ') ?? 'any'}`;
  if (keeps) return [{ allows: 'more', description }];
  return [{ allows: addsNothing ? 'less' : 'other', description }];
}

export function valueDifferences(before: Shape, after: Shape): Difference[] {
  const [old, now] = [before, after].map(({ values }) => values?.map((value) => JSON.stringify(value)));
  if (now === undefined)
    return old ? [{ allows: 'more', description: 'is no longer one of fixed values', isMild: true }] : [];
  if (old === undefined) return [{ allows: 'less', description: `must now be one of ${shown(now)}` }];
  const [lost, gained] = [missingFrom(old, now), missingFrom(now, old)];
  const differences: Difference[] =
    lost.length > 0 ? [{ allows: 'less', description: `can no longer be ${shown(lost)}` }] : [];
  return gained.length > 0
    ? [...differences, { allows: 'more', description: `can now be ${shown(gained)}`, isMild: true }]
    : differences;
}

export function limitDifferences({ keywords: before }: Shape, { keywords: after }: Shape): Difference[] {
  const differences = [...LOWER_LIMITS, ...UPPER_LIMITS, ...CONDITIONS].flatMap((keyword): Difference[] => {
    const [old, now] = [before[keyword], after[keyword]].map((value) => (value === false ? undefined : value));
    if (isDeepStrictEqual(old, now)) return [];
    if (now === undefined) return [{ allows: 'more', description: `lost its ${keyword}`, isMild: true }];
    const isLooser =
      (LOWER_LIMITS.includes(keyword) && Number(now) < Number(old)) ||
      (UPPER_LIMITS.includes(keyword) && Number(now) > Number(old));
    const description = typeof now === 'object' ? `has another "${keyword}" rule` : `now has the ${keyword} ${now}`;
    return [{ allows: isLooser ? 'more' : 'less', description, isMild: true }];
  });
  const [wasClosed, isClosed] = [before, after].map(({ additionalProperties }) => additionalProperties === false);
  if (wasClosed === isClosed) return differences;
  const description = `${isClosed ? 'no longer' : 'now'} allows undeclared properties`;
  return [...differences, { allows: isClosed ? 'less' : 'more', description, isMild: true }];
}

function shown(values: string[]): string {
  return values.slice(0, MAX_VALUES_SHOWN).join(', ') + (values.length > MAX_VALUES_SHOWN ? ', …' : '');
}
