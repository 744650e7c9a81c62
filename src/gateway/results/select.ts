import { compile, type JSONValue, TreeInterpreter } from '@jmespath-community/jmespath';
import { BridgeError, messageOf } from '../../model/errors.js';
import { ExactNumber, isObject, own, type Value } from '../../model/json.js';
import { createTimeLimit } from '../../system/time-limit.js';
import { assertFits, assertSortable, callOnText, sliceText } from './select-texts.js';
import { sizeOf } from './size.js';

type Interpreter = typeof TreeInterpreter;
type Expression = ReturnType<typeof compile>;

const SELECT_MS = 5000;
const MAX_EXPRESSION_LENGTH = 2000;
const LONG_INTEGER_LITERAL = /`\s*(-?\d{16,})\s*`/g;
const INTEGER = /^-?\d{1,100}$/;
const BUILDERS: ReadonlySet<string> = new Set(['MultiSelectList', 'MultiSelectHash', 'Function', 'Projection']);
const withTimeLimit = createTimeLimit(SELECT_MS, () => new SelectTimeout());

export class SelectTimeout extends BridgeError {
  constructor() {
    super('LIMIT_EXCEEDED', `select took longer than ${SELECT_MS / 1000} s. Use a simpler expression.`);
  }
}

/** Parses a JMESPath expression, and returns a function that applies it to a value whose JSON has `size` characters. */
export function compileSelect(expression: string): (value: Value, size: number, timeLimitMs?: number) => Value {
  const tree = withSelectErrors(() => {
    if (expression.length > MAX_EXPRESSION_LENGTH)
      throw new Error(`it is longer than ${MAX_EXPRESSION_LENGTH} characters`);
    // The library would round such a literal, so it is kept as digits.
    return compile(
      expression.replace(LONG_INTEGER_LITERAL, (all, digits) =>
        Number.isSafeInteger(Number(digits)) ? all : `'${digits}'`,
      ),
    );
  });
  return (value, size, timeLimitMs) => {
    // The library exports one shared interpreter, but not its class.
    const fresh: Interpreter = Reflect.construct(TreeInterpreter.constructor, []);
    const interpreter = guarded(fresh, size * 2 + 100_000);
    return withSelectErrors(() =>
      withTimeLimit(() => interpreter.search(tree, value as JSONValue) as Value, timeLimitMs),
    );
  };
}

/**
 * Patches the interpreter to cap result sizes, which an expression can double at each step, to compare exact numbers,
 * and to ignore inherited keys.
 */
function guarded(interpreter: Interpreter, maxSize: number): Interpreter {
  const visit = interpreter.visit.bind(interpreter);
  const withScope = interpreter.withScope.bind(interpreter);
  const call = interpreter.runtime.callFunction.bind(interpreter.runtime);
  interpreter.withScope = (scope) => guarded(withScope(scope), maxSize);
  interpreter.runtime.callFunction = (name, args) => {
    const [list, key] = args;
    if (name === 'sort_by' && Array.isArray(list) && key !== undefined)
      assertSortable(call('map', [key, list]) as JSONValue[]);
    return callOnText(name, args, maxSize) ?? call(name, args);
  };
  interpreter.visit = (node, value) => {
    if (node.type === 'Field')
      return isObject(value as Value) ? (own(value as Record<string, JSONValue>, node.name) ?? null) : null;
    if (node.type === 'Slice' && typeof value === 'string') return sliceText(value, node) ?? visit(node, value);
    if (node.type === 'Comparator') {
      const [left, right] = comparable(
        interpreter.visit(node.left, value) as Value,
        interpreter.visit(node.right, value) as Value,
      );
      return visit({ ...node, left: literal(left), right: literal(right) }, value);
    }
    // The library's `max_by` and `min_by` compare each key with Infinity, so they fail on strings such as dates.
    if (node.type === 'Function' && (node.name === 'max_by' || node.name === 'min_by')) {
      const sorted = interpreter.visit({ ...node, name: 'sort_by' }, value) as JSONValue[];
      return sorted.at(node.name === 'max_by' ? -1 : 0) ?? null;
    }
    const result = visit(node, value);
    if (BUILDERS.has(node.type)) assertFits(sizeOf(result as Value, maxSize), maxSize);
    return result;
  };
  return interpreter;
}

/**
 * Converts operands so that the library compares exact numbers correctly. An exact number equals the string of its
 * digits.
 */
function comparable(left: Value, right: Value): [Value, Value] {
  if (!(left instanceof ExactNumber || right instanceof ExactNumber)) return [left, right];
  if (INTEGER.test(String(left)) && INTEGER.test(String(right)))
    return [Number(BigInt(String(left)) - BigInt(String(right))), 0];
  const approximate = (value: Value): Value => (value instanceof ExactNumber ? Number(value.digits) : value);
  return [approximate(left), approximate(right)];
}

function literal(value: Value): Expression {
  return { type: 'Literal', value: value as JSONValue };
}

function withSelectErrors<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof BridgeError) throw error;
    const message = `select failed: ${messageOf(error).slice(0, 300)}. It takes JMESPath, such as items[?state=='open'].{id: id, name: name}`;
    throw new BridgeError('INVALID_PARAMS', message);
  }
}
