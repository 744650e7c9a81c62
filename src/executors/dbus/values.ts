import dbus from 'dbus-native';
import { BridgeError } from '../../model/errors.js';
import { ExactNumber, isObject, type Value } from '../../model/json.js';
import { stringifyJson, tryParseJson } from '../../system/json.js';

const INTEGER_BITS: Record<string, number> = { y: 8, n: 16, q: 16, i: 32, u: 32, x: 64, t: 64 };
const SIGNED = 'nix';
/** The deepest nesting of arrays, structs, dictionary entries and variants. Beyond it the bus disconnects. */
const MAX_DEPTH = 64;

const MAX_SIGNATURE_LENGTH = 255;
/** Matches a dictionary, array or struct, once basic types are reduced to `b` and other types to `v`. */
const INNERMOST_CONTAINER = /a\{b[bv]\}|a[bv]|\([bv]+\)/g;

/**
 * Converts a JSON value to the library's form for a D-Bus type. D-Bus has no null, so null becomes the type's empty
 * value. Strings are parsed as the type requires, because the oldest descriptors declare every argument as a string.
 */
export function toWire(value: Value, type: string, name: string, depth = 0): unknown {
  if (depth > MAX_DEPTH) throw nestsTooDeep(name);
  if (type === 's') return typeof value === 'string' ? value : value === null ? '' : stringifyJson(value);
  if (type === 'g' && (value === null || (typeof value === 'string' && isSignature(value)))) return value ?? '';
  if (type === 'o' && (value === null || dbus.isValidObjectPath(value))) return value ?? '/';
  if (type === 'v') return variant(value, name, depth + 1);
  if (type === 'ay' && typeof value === 'string') return Buffer.from(value);
  const data = typeof value === 'string' ? (tryParseJson(value) ?? value) : value;
  const wire = /^[a(]/.test(type) ? container(data, type, name, depth + 1) : scalar(data, type);
  if (wire !== undefined) return wire;
  throw new BridgeError(
    'INVALID_PARAMS',
    `"${name}" must be ${describe(type)} (D-Bus type ${type}). Call again with one.`,
  );
}

/** Infers a type when the service cannot be introspected. Arrays and objects are then sent as JSON text. */
export function guessType(value: Value): string {
  if (typeof value === 'boolean') return 'b';
  if (typeof value !== 'number' && !(value instanceof ExactNumber)) return 's';
  return ['i', 'x', 't'].find((type) => scalar(value, type) !== undefined) ?? 'd';
}

function variant(value: Value, name: string, depth: number): unknown {
  const type = variantType(value);
  if (!isSignature(type)) throw nestsTooDeep(name);
  return new dbus.Variant(type, toWire(value, type, name, depth));
}

function variantType(value: Value): string {
  if (isObject(value)) return 'a{sv}';
  if (!Array.isArray(value)) return guessType(value);
  const [first = 's', ...others] = new Set(value.map(variantType));
  return others.length === 0 ? `a${first}` : 'av';
}

function scalar(value: Value, type: string): boolean | number | bigint | undefined {
  if (type === 'b') return value === null || typeof value === 'boolean' ? Boolean(value) : undefined;
  if (value !== null && typeof value !== 'number' && !(value instanceof ExactNumber)) return undefined;
  const digits = String(value ?? 0);
  if (type === 'd') return Number(digits);
  const bits = INTEGER_BITS[type];
  if (bits === undefined || !/^-?\d+$/.test(digits)) return undefined;
  const integer = BigInt(digits);
  if ((SIGNED.includes(type) ? BigInt.asIntN(bits, integer) : BigInt.asUintN(bits, integer)) !== integer)
    return undefined;
  return bits === 64 ? integer : Number(integer);
}

function container(value: Value, type: string, name: string, depth: number): unknown[] | undefined {
  if (type.startsWith('a{')) {
    if (value !== null && !isObject(value)) return undefined;
    return Object.entries(value ?? {}).map(([key, item]) => [
      toWire(key, type.charAt(2), `${name}.${key}`, depth + 1),
      toWire(item, type.slice(3, -1), `${name}.${key}`, depth + 1),
    ]);
  }
  if (value !== null && !Array.isArray(value)) return undefined;
  if (type.startsWith('a'))
    return (value ?? []).map((item, index) => toWire(item, type.slice(1), `${name}[${index}]`, depth));
  const fields = splitSignature(type.slice(1, -1));
  if (value !== null && value.length !== fields.length) return undefined;
  return fields.map((field, index) => toWire(value?.[index] ?? null, field, `${name}[${index}]`, depth));
}

function nestsTooDeep(name: string): BridgeError {
  return new BridgeError('INVALID_PARAMS', `"${name}" nests deeper than D-Bus allows. Flatten it.`);
}

function describe(type: string): string {
  const bits = INTEGER_BITS[type];
  if (bits !== undefined) return `${SIGNED.includes(type) ? 'a signed' : 'an unsigned'} integer of ${bits} bits`;
  if (type.startsWith('(')) return `an array of ${splitSignature(type.slice(1, -1)).length} values`;
  if (type.startsWith('a')) return type.startsWith('a{') ? 'an object' : 'an array';
  return (
    { b: 'true or false', d: 'a number', g: 'a signature such as a{sv}', o: 'an object path such as /org/example' }[
      type
    ] ?? 'something that JSON cannot carry'
  );
}

/** The library accepts signatures that make the bus disconnect, such as `()`, `a{vs}` and 33 nested arrays. */
function isSignature(text: string): boolean {
  if (text.length > MAX_SIGNATURE_LENGTH || /a{33}/.test(text)) return false;
  let rest = text.replace(/[ynqiuxtdhsog]/g, 'b');
  for (let before = ''; before !== rest; rest = rest.replace(INNERMOST_CONTAINER, 'v')) before = rest;
  return /^[bv]*$/.test(rest);
}

function splitSignature(signature: string): string[] {
  const types: string[] = [];
  let current = '';
  let depth = 0;
  for (const code of signature) {
    current += code;
    depth += Number('({'.includes(code)) - Number(')}'.includes(code));
    if (depth > 0 || code === 'a') continue;
    types.push(current);
    current = '';
  }
  return types;
}
