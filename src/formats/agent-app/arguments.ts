import type { ArgvPart } from '../../model/bindings/process.js';
import type { JsonObject } from '../../model/json.js';
import { unlessEmpty } from '../common/compact.js';
import type { Parameter, Signature } from './signature.js';

/** For a command of which nothing is known but its name. */
export const ANY_ARGUMENTS: Signature = { parts: [], isOpen: true };

/** A hint does not give a type: `<amount>` may take 200 or "2l". */
const VALUE = { type: ['string', 'number'] };
const FREE_LIST = {
  type: 'array',
  items: VALUE,
  description: 'Further command-line words, one in each item, such as ["--limit", "5"].',
};

/** A tool's arguments, and where each goes on the command line. `prose` may describe them in a list or a table. */
export function argumentsOf({ parts, isOpen }: Signature, prose: string): { schema: JsonObject; argv: ArgvPart[] } {
  const descriptions = descriptionsIn(prose);
  const properties = new Map<string, JsonObject>();
  const required: string[] = [];
  const add = (wanted: string, schema: JsonObject): string => {
    let name = wanted;
    for (let count = 2; properties.has(name); count += 1) name = `${wanted}${count}`;
    properties.set(name, schema);
    return name;
  };
  const argv = parts.map((part): ArgvPart => {
    if (typeof part === 'string') return part;
    if (part.flag !== undefined && part.hint === undefined && part.isRequired) return part.flag;
    const arg = add(part.name, schemaOf(part, descriptions.get(part.name)));
    if (part.isRequired) required.push(arg);
    return part.flag === undefined ? { arg } : { arg, flag: part.flag };
  });
  if (isOpen) {
    const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
    argv.splice(end, 0, { arg: add('args', FREE_LIST), free: true });
  }
  const schema = {
    type: 'object',
    properties: Object.fromEntries(properties),
    ...(unlessEmpty(required) && { required }),
    additionalProperties: false,
  };
  return { schema, argv };
}

function schemaOf({ name, hint, choices, repeats, isRequired }: Parameter, prose: string | undefined): JsonObject {
  const description = prose ?? (choices || hint === undefined || hint === name ? undefined : `<${hint}>`);
  const value: JsonObject = choices ? { type: 'string', enum: choices } : VALUE;
  const list: JsonObject = { type: 'array', items: value, ...(isRequired && { minItems: 1 }) };
  const shape = hint === undefined ? { type: 'boolean' } : repeats ? list : value;
  return description === undefined ? shape : { ...shape, description };
}

/** From lines such as "- `--due-at <date>`: when it is due", and table rows that start with the name. */
function descriptionsIn(prose: string): Map<string, string> {
  const entries = prose.split('\n').flatMap((line): [string, string][] => {
    const [, name, rest = ''] = /^ *[-*+|] +`[[<-]*([\p{L}\p{N}][\p{L}\p{N}_-]{0,63})[^`]*`(.*)/u.exec(line) ?? [];
    const text = rest
      .replace(/^[\s:|–—-]+/, '')
      .replace(/\| ?$/, '')
      .trim();
    return name === undefined || text === '' ? [] : [[name, text]];
  });
  return new Map(entries);
}
