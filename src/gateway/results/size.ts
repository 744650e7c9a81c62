import { ExactNumber, type Value } from '../../model/json.js';

/** The length of a value as compact JSON. Counting stops once it is past `limit`, so the cost is bounded by that. */
export function sizeOf(value: Value, limit: number): number {
  if (typeof value === 'string') return value.length > limit ? value.length + 2 : JSON.stringify(value).length;
  if (typeof value !== 'object' || value === null || value instanceof ExactNumber) return String(value).length;
  let size = 1;
  if (Array.isArray(value)) {
    for (const item of value) {
      if (size > limit) break;
      size += sizeOf(item, limit - size) + 1;
    }
  } else {
    for (const key in value) {
      if (size > limit) break;
      size += sizeOf(key, limit) + sizeOf(value[key] ?? null, limit - size) + 2;
    }
  }
  return Math.max(size, 2);
}
