export type Json = null | boolean | number | string | Json[] | JsonObject;

export interface JsonObject {
  [key: string]: Json;
}

/** A number that a double cannot hold, such as a 19-digit id. It is written back digit for digit. */
export class ExactNumber {
  constructor(readonly digits: string) {}

  toString(): string {
    return this.digits;
  }

  /** Other serialisers write the number as a string, which at least keeps every digit. */
  toJSON(): string {
    return this.digits;
  }
}

/** JSON that may contain exact numbers, as used in arguments and replies. */
export type Value = null | boolean | number | string | ExactNumber | Value[] | ValueObject;

export interface ValueObject {
  [key: string]: Value;
}

export function isObject(value: Json | undefined): value is JsonObject;
export function isObject(value: Value | undefined): value is ValueObject;
export function isObject(value: unknown): value is Record<string, unknown>;
export function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber);
}

/** Reads a key that came from outside, so that `constructor` or `__proto__` finds nothing inherited. */
export function own<T>(record: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return record !== undefined && Object.hasOwn(record, key) ? record[key] : undefined;
}

export function valueAt(root: Value | undefined, path: readonly string[]): Value | undefined {
  let value = root;
  for (const key of path) {
    if (Array.isArray(value)) value = key === 'length' ? value.length : value[Number(key)];
    else value = isObject(value) ? own(value, key) : undefined;
  }
  return value;
}
