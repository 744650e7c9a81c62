import { isObject, type JsonObject, own, type ValueObject } from '../../model/json.js';

/**
 * Fast path for a fixed tool's arguments: if they are already valid, returns them with defaults filled in. Otherwise
 * returns undefined, and the full validator repairs or rejects them. This avoids loading ajv for the first search, and
 * a second validation for `execute_tool`. Only the schema keywords that the fixed tools use are supported.
 */
export function plainArguments({ properties, required }: JsonObject, args: unknown): ValueObject | undefined {
  if (!isObject(args) || !isObject(properties)) return undefined;
  const given = args as ValueObject;
  if (!Object.keys(given).every((name) => fits(own(properties, name), given[name]))) return undefined;
  if (Array.isArray(required) && !required.every((name) => Object.hasOwn(given, String(name)))) return undefined;
  const complete = { ...given };
  for (const [name, schema] of Object.entries(properties)) {
    if (isObject(schema) && schema.default !== undefined) complete[name] ??= schema.default;
  }
  return complete;
}

function fits(schema: JsonObject[string] | undefined, value: unknown): boolean {
  if (!isObject(schema)) return false;
  if (schema.type === 'object') return isObject(value);
  if (schema.type === 'integer') return Number.isSafeInteger(value) && Number(value) >= Number(schema.minimum ?? value);
  return typeof value === schema.type && value !== '' && value !== 'null';
}
