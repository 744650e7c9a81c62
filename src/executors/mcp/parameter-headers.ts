import { textOfValue } from '../../model/fill-template.js';
import { isObject, type Json, own, type Value } from '../../model/json.js';

const HEADER_TOKEN = /^[!#$%&'*+.^_`|~\w-]+$/;

/** The arguments that a tool marks with `x-mcp-header`, which a server of the newer era wants repeated as headers. */
export function parameterHeaders(schema: Json | undefined, value: Value | undefined): Record<string, string> {
  if (!isObject(schema) || value === undefined || value === null) return {};
  const name = schema['x-mcp-header'];
  if (typeof name === 'string' && HEADER_TOKEN.test(name)) return { [`mcp-param-${name}`]: encode(textOfValue(value)) };
  if (!isObject(schema.properties) || !isObject(value)) return {};
  return Object.fromEntries(
    Object.entries(schema.properties).flatMap(([key, property]) =>
      Object.entries(parameterHeaders(property, own(value, key))),
    ),
  );
}

function encode(text: string): string {
  const isPlain = /^[ -~]+$/.test(text) && text === text.trim() && !text.startsWith('=?base64?');
  return isPlain ? text : `=?base64?${Buffer.from(text).toString('base64')}?=`;
}
