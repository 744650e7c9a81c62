import { isObject, type Json, type JsonObject, own } from '../../model/json.js';
import { subschemasOf } from './subschemas.js';

/** The target of a schema's reference. Nothing is ever fetched, so an external reference gives undefined. */
export type Resolve = (schema: JsonObject) => Json | undefined;

interface Addresses {
  baseOf: Map<JsonObject, string>;
  schemaAt: Map<string, JsonObject>;
}

const ROOT_ADDRESS = 'schema://tool/';

export function createResolver(
  root: JsonObject,
  definitions: JsonObject | undefined,
  ignoresRefSiblings: boolean,
): Resolve {
  let addresses: Addresses | undefined;
  return (schema) => {
    const reference = referenceOf(schema);
    if (reference === undefined) return undefined;
    addresses ??= addressesIn(root, ignoresRefSiblings);
    const base = addresses.baseOf.get(schema) ?? ROOT_ADDRESS;
    const address = reference.startsWith('#') ? base + reference : absolute(reference, base);
    const [document = '', fragment = ''] = address.split(/#(.*)/s);
    if (fragment !== '' && !fragment.startsWith('/')) return addresses.schemaAt.get(address);
    const path = pointerSegments(fragment);
    const shared = path[0] === '$defs' && reference.startsWith('#') ? follow(definitions, path.slice(1)) : undefined;
    return follow(addresses.schemaAt.get(document), path) ?? shared;
  };
}

/** Dynamic references are treated as plain ones. They differ only when another document extends the schema. */
export function referenceOf(schema: JsonObject): string | undefined {
  const reference = schema.$ref ?? schema.$dynamicRef ?? schema.$recursiveRef;
  return typeof reference === 'string' ? reference : undefined;
}

/** The keys along a JSON pointer, with or without the `#` before it. */
export function pointerSegments(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((segment) => percentDecoded(segment).replaceAll('~1', '/').replaceAll('~0', '~'));
}

function follow(start: Json | undefined, path: string[]): Json | undefined {
  return path.reduce<Json | undefined>((node, key) => {
    if (Array.isArray(node)) return node[Number(key)];
    return isObject(node) ? own(node, key) : undefined;
  }, start);
}

function addressesIn(root: JsonObject, ignoresRefSiblings: boolean): Addresses {
  const baseOf = new Map<JsonObject, string>();
  const schemaAt = new Map([[ROOT_ADDRESS, root]]);
  const visit = (schema: JsonObject, outerBase: string): void => {
    if (baseOf.has(schema)) return;
    let base = outerBase;
    if (typeof schema.$id === 'string' && !(ignoresRefSiblings && schema !== root && '$ref' in schema)) {
      const address = absolute(schema.$id, outerBase).replace(/#$/, '');
      schemaAt.set(address, schema);
      base = address.replace(/#.*/s, '');
    }
    const anchor = schema.$anchor ?? schema.$dynamicAnchor;
    if (typeof anchor === 'string') schemaAt.set(`${base}#${anchor}`, schema);
    baseOf.set(schema, base);
    for (const subschema of subschemasOf(schema)) visit(subschema, base);
  };
  visit(root, ROOT_ADDRESS);
  return { baseOf, schemaAt };
}

function absolute(reference: string, base: string): string {
  return URL.canParse(reference, base) ? new URL(reference, base).href : reference;
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
