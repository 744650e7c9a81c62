/** The object without its undefined properties, so that an app is deeply equal to its cached JSON copy. */
export function compact<T extends object>(object: T): T {
  const kept: Partial<T> = {};
  for (const key in object) if (object[key] !== undefined) kept[key] = object[key];
  return kept as T;
}

/** Undefined for an empty list or record. */
export function unlessEmpty<T extends object>(collection: T | undefined): T | undefined {
  return collection === undefined || Object.keys(collection).length === 0 ? undefined : collection;
}
