import { Ajv2020 } from '../../node_modules/ajv/dist/2020.js';

const TYPES = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];
const REFUSED = ['definitions', 'nullable', 'discriminator', 'const'];
const ajv = new Ajv2020({ strict: false });

/** Every way in which a published schema would upset a known client. */
export function portabilityFaults(root) {
  const faults: string[] = [];
  const check = (holds: unknown, path: string, rule: string) => holds || faults.push(`${path}: ${rule}`);
  function visit(schema, path: string, depth: number) {
    if (typeof schema !== 'object') return check(false, path, 'a boolean as a schema');
    check(TYPES.includes(schema.type) || (schema.type === undefined && schema.anyOf), path, 'no single type');
    check(depth <= 10, path, 'too deep');
    check(schema.type !== 'array' || schema.items, path, 'an array without items');
    check(!schema.enum || schema.enum.every((value) => typeof value === 'string'), path, 'an enum of non-strings');
    check(!schema.enum || new Set(schema.enum).size === schema.enum.length, path, 'a repeated enum value');
    check(!schema.format || schema.format === 'date-time', path, 'a format');
    check(!/\(\?<?[=!]|\\[pP]\{/.test(schema.pattern ?? ''), path, 'an unportable pattern');
    for (const key of Object.keys(schema)) check(!key.startsWith('$') && !REFUSED.includes(key), path, key);
    for (const name of schema.required ?? [])
      check(Object.hasOwn(schema.properties, name), path, `${name} is undeclared`);
    for (const [name, property] of Object.entries(schema.properties ?? {})) {
      check(/^[\w.-]{1,64}$/.test(name), path, `the name ${name}`);
      visit(property, `${path}.${name}`, depth + 1);
    }
    for (const option of [schema.anyOf, schema.oneOf, schema.allOf].flatMap((list) => list ?? []))
      visit(option, path, depth);
    for (const inner of [schema.items, schema.additionalProperties]) if (inner) visit(inner, `${path}[]`, depth + 1);
  }
  visit(root, '$', 0);
  check(root.type === 'object' && root.properties, '$', 'not a plain object');
  check(!root.anyOf && !root.oneOf && !root.allOf && !root.if, '$', 'a combinator at the root');
  check(Buffer.byteLength(JSON.stringify(root)) <= 16_000, '$', 'over 16 kB');
  check(ajv.validateSchema(root), '$', `not valid 2020-12: ${ajv.errorsText()}`);
  return faults;
}

/** An app and its one tool, as the schema functions take them. */
export function subject(inputSchema, app = {}, tool = {}) {
  return [
    { id: 'app', name: 'App', description: '', format: 'test', tools: [], ...app },
    { name: 'act', description: '', risk: 'medium', inputSchema, ...tool },
  ] as const;
}

export const object = (properties, rest = {}) => ({ type: 'object', properties, ...rest });
export const ref = (name: string) => ({ $ref: `#/$defs/${name}` });
