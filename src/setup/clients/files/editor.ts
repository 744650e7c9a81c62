import { isObject, type Json, type JsonObject, own } from '../../../model/json.js';

export type KeyPath = readonly string[];

/** Changes one value in a document's text, and leaves every other character as it is. */
export interface Editor {
  /** The parent object must exist. */
  set(text: string, path: KeyPath, value: Json): string;
  remove(text: string, path: KeyPath): string;
}

export function valueAt(root: Json | undefined, path: KeyPath): Json | undefined {
  return path.reduce((value, key) => (isObject(value) ? own(value, key) : undefined), root);
}

/** A copy with one value replaced, or left out when it is undefined. */
export function withValueAt(root: Json | undefined, [key = '', ...rest]: KeyPath, value: Json | undefined): JsonObject {
  const object = isObject(root) ? root : {};
  const member = rest.length === 0 ? value : withValueAt(own(object, key), rest, value);
  if (member !== undefined) return { ...object, [key]: member };
  return Object.fromEntries(Object.entries(object).filter(([name]) => name !== key));
}

export function lineEndOf(text: string): string {
  return /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
}

export function splice(text: string, start: number, end: number, insertion = ''): string {
  return text.slice(0, start) + insertion + text.slice(end);
}
