import type { ValueObject } from '../model/json.js';
import type { ShownValue } from '../model/user-request.js';
import { stringifyJson } from '../system/json.js';

const MAX_VALUE_CHARACTERS = 20_000;

/** Each value is truncated separately, so that a long value cannot hide another. */
export function shownValues(values: ValueObject): ShownValue[] {
  return Object.entries(values).map(([name, value]) => {
    const text = typeof value === 'string' ? value : stringifyJson(value, 2);
    const omitted = text.length - MAX_VALUE_CHARACTERS;
    return omitted > 0 ? { name, text: text.slice(0, MAX_VALUE_CHARACTERS), omitted } : { name, text };
  });
}
