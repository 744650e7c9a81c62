import { isObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import { parseJson } from '../../system/json.js';

/** Escapes can make arguments that are within their limit several times longer on the wire. */
export const MAX_MESSAGE_BYTES: number = 4 * LIMITS.argumentBytes;

/** Parses a JSON-RPC message so that a long number in a tool's arguments keeps its digits. */
export function parseMessage(text: string): unknown {
  const message: unknown = JSON.parse(text);
  if (!isObject(message) || message.method !== 'tools/call' || !isObject(message.params) || !/\d{16}/.test(text))
    return message;
  try {
    const exact = parseJson(text);
    if (isObject(exact) && isObject(exact.params)) message.params.arguments = exact.params.arguments;
  } catch {
    // It nests too deeply, which the call path will tell the agent.
  }
  return message;
}
