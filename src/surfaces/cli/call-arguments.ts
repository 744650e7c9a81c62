import { buffer } from 'node:stream/consumers';
import type { CatalogTool } from '../../catalog/types.js';
import { BridgeError } from '../../model/errors.js';
import { isObject, type ValueObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import { formatProblem, problemFrom } from '../../model/problem.js';
import { parseDocument } from '../../system/documents/parse.js';
import { readBytes } from '../../system/files.js';
import { tryParseJson } from '../../system/json.js';
import { decodeText } from '../../system/text/decode.js';

/** Gives the arguments, fitted to the tool's schema if the tool was found. */
type ArgumentsFor = (target: CatalogTool | undefined) => Promise<ValueObject>;

/** `--args` with the `key=value` pairs laid over it. Pairs stay text: the tool's schema says what they become. */
export async function readCallArguments(pairs: string[], json: string | undefined): Promise<ArgumentsFor> {
  const given = new Map<string, string | string[]>();
  for (const pair of pairs) {
    const [, key, value = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (key === undefined) throw misuse(`"${pair}" is not an argument. Write it as key=value.`);
    const earlier = given.get(key);
    given.set(key, earlier === undefined ? value : [earlier, value].flat());
  }
  const object = json === undefined ? {} : await readObject(json);
  return async (target) => {
    const lists = target === undefined || given.size === 0 ? {} : await listsOfOne(given, target);
    return { ...object, ...Object.fromEntries(given), ...lists };
  };
}

/** Wraps in a list each value that is given once where the tool wants a list. */
async function listsOfOne(
  given: Map<string, string | string[]>,
  { installed, tool }: CatalogTool,
): Promise<ValueObject> {
  const [{ inputCursor }, { isLoneItem }] = await Promise.all([
    import('../../catalog/schema/cursor.js'),
    import('../../catalog/schema/repair.js'),
  ]);
  const root = inputCursor(installed.app, tool);
  const lone = [...given].filter(([key, value]) => isLoneItem(value, root.property(root.originalName(key))));
  return Object.fromEntries(lone.map(([key, value]) => [key, [value]]));
}

async function readObject(option: string): Promise<ValueObject> {
  const source = option.startsWith('@') ? option.slice(1) : '--args';
  let value: unknown;
  try {
    const text = await readText(option);
    value = tryParseJson(text) ?? (await parseDocument(text, 'json')).value;
  } catch (error) {
    if (error instanceof BridgeError && error.code === 'LIMIT_EXCEEDED') throw error;
    throw misuse(formatProblem(problemFrom(source, error)));
  }
  if (!isObject(value)) throw misuse(`${source} must hold a JSON object, such as {"name": "Rex"}.`);
  return value as ValueObject;
}

async function readText(option: string): Promise<string> {
  if (option === '-') return decodeText(await buffer(process.stdin));
  if (!option.startsWith('@')) return option;
  const bytes = readBytes(option.slice(1), 2 * LIMITS.argumentBytes);
  if (bytes === undefined) throw misuse('There is no such file. Check the path.');
  return decodeText(bytes);
}

function misuse(message: string): BridgeError {
  return new BridgeError('INVALID_PARAMS', message);
}
