import { BridgeError, type BridgeErrorOptions, type ErrorCode } from '../../model/errors.js';
import { textOfValue } from '../../model/fill-template.js';
import { isObject, type Value, type ValueObject } from '../../model/json.js';
import type { Invocation } from '../../model/ports/executor.js';
import { type Reply, textReply } from '../../model/result.js';
import { stringifyJson, tryParseJson } from '../../system/json.js';
import { excerpt } from './output.js';

/** The error codes that an app may report. The rest describe the gateway's own decisions and faults. */
const APP_CODES: readonly ErrorCode[] = [
  'INVALID_REQUEST',
  'INVALID_PARAMS',
  'UNKNOWN_TOOL',
  'NOT_FOUND',
  'AUTH_REQUIRED',
  'AUTH_DENIED',
  'AUTH_EXPIRED',
  'AUTH_INVALID',
  'RATE_LIMITED',
  'TIMEOUT',
  'LIMIT_EXCEEDED',
  'SERVICE_UNAVAILABLE',
  'NOT_IMPLEMENTED',
];

/** The JSON request that stdio adapters, D-Bus services, Apple Event handlers and COM objects all take. */
export function requestEnvelope(tool: string, call: Invocation): string {
  return stringifyJson({ version: '1.0', tool, params: call.args, request_id: call.id });
}

/** The result in a response envelope. Throws if the envelope reports an error, or the text is not an envelope. */
export function unwrapResponse(text: string, call: Invocation): Reply {
  const response = findResponse(text);
  if (response === undefined) {
    const expected = 'a JSON object whose "status" is "success" or "error"';
    const message = `${call.installed.app.name} did not answer with ${expected}. It sent: ${excerpt(text) || 'nothing'}`;
    throw new BridgeError('EXECUTION_ERROR', message);
  }
  if (response.status === 'error') throw reportedError(response.error, call);
  return textReply(typeof response.result === 'string' ? response.result : stringifyJson(response.result ?? null));
}

/** Parses the whole text, or else its last line, because some adapters also print logs to stdout. */
export function findResponse(text: string): ValueObject | undefined {
  const trimmed = text.trim();
  const value = tryParseJson(trimmed) ?? tryParseJson(trimmed.slice(trimmed.lastIndexOf('\n') + 1));
  return isObject(value) && (value.status === 'success' || value.status === 'error') ? value : undefined;
}

export function reportedError(error: Value | undefined, call: Invocation, options?: BridgeErrorOptions): BridgeError {
  const { code, message, ...details }: ValueObject = isObject(error) ? error : { message: error ?? null };
  const known = APP_CODES.find((candidate) => candidate === code);
  const reported = [
    textOfValue(message) || 'it gave no reason',
    known === undefined && code !== undefined ? `(${textOfValue(code)})` : '',
    Object.keys(details).length > 0 ? stringifyJson(details) : '',
  ];
  const text = `${call.installed.app.name} reported an error: ${excerpt(reported.filter(Boolean).join(' '))}`;
  return new BridgeError(known ?? 'EXECUTION_ERROR', text, options);
}
