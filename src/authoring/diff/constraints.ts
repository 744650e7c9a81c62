import { isDeepStrictEqual } from 'node:util';
import type { Shape } from '../../catalog/schema/shape.js';
import { missingFrom } from './change.js';

/** A difference in what one value may be. */
export interface Shift {
  /** Whether the new schema allows more, less, or something else. */
  way: 'more' | 'less' | 'other';
  says: string;
  /** Code that reads such a value usually copes. */
  isMild?: boolean;
}

const LOWER_LIMITS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_LIMITS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
/** Two of these cannot be ranked, so any new one counts as a restriction. */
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

export function typeShifts({ types: old }: Shape, { types: now }: Shape): Shift[] {
  const covers = (wide: Shape['types'], narrow: Shape['types']): boolean =>
    wide === undefined ||
    (narrow?.every((type) => wide.includes(type) || (type === 'integer' && wide.includes('number'))) ?? false);
  const [keeps, addsNothing] = [covers(now, old), covers(old, now)];
  if (keeps && addsNothing) return [];
  const says = `changed type from ${old?.join(' or ') ?? 'any'} to ${now?.join(' or ') ?? 'any'}`;
  if (keeps) return [{ way: 'more', says }];
  return [{ way: addsNothing ? 'less' : 'other', says }];
}

export function valueShifts(before: Shape, after: Shape): Shift[] {
  const [old, now] = [before, after].map(({ values }) => values?.map((value) => JSON.stringify(value)));
  if (now === undefined) return old ? [{ way: 'more', says: 'is no longer one of fixed values', isMild: true }] : [];
  if (old === undefined) return [{ way: 'less', says: `must now be one of ${shown(now)}` }];
  const [lost, gained] = [missingFrom(old, now), missingFrom(now, old)];
  const shifts: Shift[] = lost.length > 0 ? [{ way: 'less', says: `can no longer be ${shown(lost)}` }] : [];
  return gained.length > 0 ? [...shifts, { way: 'more', says: `can now be ${shown(gained)}`, isMild: true }] : shifts;
}

export function limitShifts({ keywords: before }: Shape, { keywords: after }: Shape): Shift[] {
  const shifts = [...LOWER_LIMITS, ...UPPER_LIMITS, ...CONDITIONS].flatMap((keyword): Shift[] => {
    const [old, now] = [before[keyword], after[keyword]].map((value) => (value === false ? undefined : value));
    if (isDeepStrictEqual(old, now)) return [];
    if (now === undefined) return [{ way: 'more', says: `lost its ${keyword}`, isMild: true }];
    const isLooser =
      (LOWER_LIMITS.includes(keyword) && Number(now) < Number(old)) ||
      (UPPER_LIMITS.includes(keyword) && Number(now) > Number(old));
    const says = typeof now === 'object' ? `has another "${keyword}" rule` : `now has the ${keyword} ${now}`;
    return [{ way: isLooser ? 'more' : 'less', says, isMild: true }];
  });
  const [wasClosed, isClosed] = [before, after].map(({ additionalProperties }) => additionalProperties === false);
  if (wasClosed === isClosed) return shifts;
  const says = `${isClosed ? 'no longer' : 'now'} allows undeclared properties`;
  return [...shifts, { way: isClosed ? 'less' : 'more', says, isMild: true }];
}

function shown(values: string[]): string {
  return values.slice(0, MAX_VALUES_SHOWN).join(', ') + (values.length > MAX_VALUES_SHOWN ? ', …' : '');
}
