import { isDeepStrictEqual } from 'node:util';
import { BridgeError } from '../model/errors.js';
import { textOfValue } from '../model/fill.js';
import { isObject, own, type Value } from '../model/json.js';
import type { Envelope } from '../model/reply-rules.js';
import { type Reply, textOf, textReply } from '../model/result.js';
import { stringifyJson, tryParseJson } from '../system/json.js';

const MAX_QUOTED_LENGTH = 2000;

/** Runs a call whose reply comes wrapped: unwraps a success, and turns the app's own report of failure into an error. */
export async function openEnvelope(envelope: Envelope, run: () => Promise<Reply>): Promise<Reply> {
  let reply: Reply;
  try {
    reply = await run();
  } catch (error) {
    const body = error instanceof BridgeError && error.reply !== undefined ? tryParseJson(error.reply.body) : undefined;
    // The status already chose a code, so only a code that the envelope knows improves on it.
    throw body !== undefined && ourCode(envelope, body) !== undefined ? failure(envelope, body) : error;
  }
  const body = tryParseJson(textOf(reply));
  if (body === undefined) return reply;
  if (hasFailed(envelope, body)) throw failure(envelope, body);
  const payload = valueAt(body, envelope.resultPath);
  if (payload === undefined) return reply;
  return textReply(typeof payload === 'string' ? payload : stringifyJson(payload), reply.status);
}

function hasFailed({ failure: rule }: Envelope, body: Value): boolean {
  const flag = valueAt(body, rule?.path);
  if (rule === undefined || flag === undefined) return false;
  return 'unless' in rule ? !isDeepStrictEqual(flag, rule.unless) : flag !== null && flag !== false;
}

function failure(envelope: Envelope, body: Value): BridgeError {
  const whole = stringifyJson(body).slice(0, MAX_QUOTED_LENGTH);
  const message = textOfValue(valueAt(body, envelope.messagePath)).slice(0, MAX_QUOTED_LENGTH);
  const report = message === '' ? whole : `${message.replace(/\.$/, '')}. Its reply: ${whole}`;
  return new BridgeError(ourCode(envelope, body) ?? 'EXECUTION_ERROR', `The app reported a failure: ${report}`);
}

function ourCode(envelope: Envelope, body: Value): BridgeError['code'] | undefined {
  return own(envelope.codes, textOfValue(valueAt(body, envelope.codePath)));
}

function valueAt(body: Value, path: string | undefined): Value | undefined {
  if (path === undefined) return undefined;
  let value: Value | undefined = body;
  for (const key of path.split('.')) {
    if (Array.isArray(value)) value = value[Number(key)];
    else value = isObject(value) ? own(value, key) : undefined;
  }
  return value;
}
