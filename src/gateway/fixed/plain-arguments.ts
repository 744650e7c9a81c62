import { isObject, type JsonObject, own, type ValueObject } from '../../model/json.js';

/**
 * The arguments of a fixed tool with its defaults, when they are valid as they stand; anything else is for the full
 * validator to repair or explain. This spares a first search the loading of ajv, and `execute_tool` a second validation.
 * It knows only the keywords that the fixed tools use.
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
