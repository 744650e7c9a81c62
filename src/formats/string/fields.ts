import type { Json, JsonObject } from '../../model/json.js';
import { compact, unlessEmpty } from '../common/compact.js';

const FIELD = /^\s+(\w+)(?:\s*,\s*-\w)?\s*:\s*(\w+)\s*(?:\(([^()]*)\)\s*)?(?:"([^"]*)"\s*)?(?:=\s*"([^"]*)"\s*)?$/;
const TUPLE_HINT = 'Pass the array that an earlier result printed for it.';

export interface ActionField {
  name: string;
  type: string;
  /** The items in the parentheses: `required`, `min:1`, `a|b`. */
  constraints: string[];
  help?: string;
  default?: string;
}

export function parseField(line: string): ActionField | undefined {
  const [, name, type, constraints = '', help, fallback] = FIELD.exec(line.trimEnd()) ?? [];
  if (name === undefined || type === undefined) return undefined;
  return {
    name,
    type: type.toLowerCase(),
    constraints: constraints.split(',').map((each) => each.trim()),
    help,
    default: fallback,
  };
}

export function hasVariableDefault(field: ActionField): boolean {
  return /\$[A-Z_]/.test(field.default ?? '');
}

/** `tupleLengths` gives the number of elements that the action reads from each tuple field. */
export function inputSchemaOf(fields: ActionField[], tupleLengths: ReadonlyMap<string, number>): JsonObject {
  const required = fields.filter((field) => field.constraints.includes('required') && field.default === undefined);
  const properties = Object.fromEntries(
    fields.map((field) => [field.name, schemaOf(field, tupleLengths.get(field.name) ?? 0)]),
  );
  const names = unlessEmpty([...new Set(required.map(({ name }) => name))]);
  return { type: 'object', properties, ...(names && { required: names }), additionalProperties: false };
}

function schemaOf(field: ActionField, tupleLength: number): JsonObject {
  if (field.type === 'words') return { type: 'array', items: { type: 'string' }, description: field.help ?? '' };
  if (field.type === 'tuple' || tupleLength > 1) {
    const description = [field.help?.replace(/\.?$/, '.'), TUPLE_HINT].filter(Boolean).join(' ');
    return { type: 'array', items: { type: ['string', 'number'] }, minItems: tupleLength, description };
  }
  const type = ['number', 'integer', 'boolean'].includes(field.type) ? field.type : 'string';
  const bound = (name: string): number | undefined => {
    const written = field.constraints
      .map((each) => new RegExp(`^${name}:\\s*(-?\\d+(\\.\\d+)?)$`).exec(each)?.[1])
      .find(Boolean);
    return written === undefined ? undefined : Number(written);
  };
  const [minKey, maxKey] = type === 'string' ? ['minLength', 'maxLength'] : ['minimum', 'maximum'];
  const choices = field.constraints.find((each) => each.includes('|'))?.split('|');
  const schema = compact({
    type,
    description: field.help,
    enum: choices?.map((choice) => typed(choice.trim(), type) ?? choice),
    [minKey]: bound('min'),
    [maxKey]: bound('max'),
    default: field.default === undefined || hasVariableDefault(field) ? undefined : typed(field.default, type),
  });
  return schema as JsonObject;
}

/** Defaults and choices are always written as text. */
function typed(text: string, type: string): Json | undefined {
  if (type === 'string') return text;
  if (type === 'boolean') return /^(true|false)$/.test(text) ? text === 'true' : undefined;
  return text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : undefined;
}
