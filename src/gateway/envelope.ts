import { isDeepStrictEqual } from 'node:util';
import { BridgeError } from '../model/errors.js';
import { textOfValue } from '../model/fill.js';
import { own, type Value, valueAt } from '../model/json.js';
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
  const payload = field(body, envelope.resultPath);
  if (payload === undefined) return reply;
  return textReply(typeof payload === 'string' ? payload : stringifyJson(payload), reply.status);
}

function hasFailed({ failure: rule }: Envelope, body: Value): boolean {
  const flag = field(body, rule?.path);
  if (rule === undefined || flag === undefined) return false;
  return 'unless' in rule ? !isDeepStrictEqual(flag, rule.unless) : flag !== null && flag !== false;
}

function failure(envelope: Envelope, body: Value): BridgeError {
  const whole = stringifyJson(body).slice(0, MAX_QUOTED_LENGTH);
  const message = textOfValue(field(body, envelope.messagePath)).slice(0, MAX_QUOTED_LENGTH);
  const report = message === '' ? whole : `${message.replace(/\.$/, '')}. Its reply: ${whole}`;
  return new BridgeError(ourCode(envelope, body) ?? 'EXECUTION_ERROR', `The app reported a failure: ${report}`);
}

function ourCode(envelope: Envelope, body: Value): BridgeError['code'] | undefined {
  return own(envelope.codes, textOfValue(field(body, envelope.codePath)));
}

function field(body: Value, path: string | undefined): Value | undefined {
  return path === undefined ? undefined : valueAt(body, path.split('.'));
}
