import { isDeepStrictEqual } from 'node:util';
import type { Envelope } from '../../model/envelope.js';
import { BridgeError } from '../../model/errors.js';
import { textOfValue } from '../../model/fill-template.js';
import { own, type Value, valueAt } from '../../model/json.js';
import { type Reply, textOf, textReply } from '../../model/result.js';
import { stringifyJson, tryParseJson } from '../../system/json.js';
import { truncate } from '../../system/text/strings.js';

const MAX_QUOTED_LENGTH = 2000;

/** Runs a call whose reply comes wrapped: unwraps a success, and turns the app's own report of failure into an error. */
export async function openEnvelope(envelope: Envelope, run: () => Promise<Reply>): Promise<Reply> {
  let reply: Reply;
  try {
    reply = await run();
  } catch (error) {
    if (!(error instanceof BridgeError) || error.reply === undefined) throw error;
    const body = bodyIn(error.reply.body);
    // The error already has a code from the HTTP status or exit code. Replace it only if the envelope maps the app's
    // own code.
    throw body !== undefined && mappedCode(envelope, body) !== undefined ? failure(envelope, body, error) : error;
  }
  const body = bodyIn(textOf(reply));
  if (body === undefined) return reply;
  const embedded = field(body, envelope.embeddedPath);
  for (const report of [body, typeof embedded === 'string' ? tryParseJson(embedded) : undefined]) {
    if (report !== undefined && hasFailed(envelope, report)) throw failure(envelope, report);
  }
  return unwrap(envelope, body, reply);
}

/** Parses the envelope. A program may print other lines before it, so the last pretty-printed object is tried too. */
function bodyIn(text: string): Value | undefined {
  const lastStart = text.lastIndexOf('\n{\n');
  return tryParseJson(text) ?? (lastStart === -1 ? undefined : tryParseJson(text.slice(lastStart)));
}

function unwrap({ resultPath, markerPath, attachmentsPath }: Envelope, body: Value, reply: Reply): Reply {
  const payload = field(body, resultPath);
  if (payload === undefined || (markerPath !== undefined && field(body, markerPath) === undefined)) return reply;
  const unwrapped = textReply(typeof payload === 'string' ? payload : stringifyJson(payload), reply.status);
  const attachments = field(body, attachmentsPath);
  if (!Array.isArray(attachments) || attachments.length === 0) return unwrapped;
  const text = `${attachmentsPath}: ${stringifyJson(attachments)}`;
  return { ...unwrapped, content: [...unwrapped.content, { type: 'text', text }] };
}

function hasFailed({ failure: rule }: Envelope, body: Value): boolean {
  const flag = field(body, rule?.path);
  if (rule === undefined || flag === undefined) return false;
  return 'unless' in rule ? !isDeepStrictEqual(flag, rule.unless) : flag !== null && flag !== false;
}

function failure(envelope: Envelope, body: Value, statusError?: BridgeError): BridgeError {
  const whole = truncate(stringifyJson(body), MAX_QUOTED_LENGTH);
  const message = truncate(textOfValue(field(body, envelope.messagePath)), MAX_QUOTED_LENGTH);
  const report = message === '' ? whole : `${message.replace(/\.$/, '')}. Its reply: ${whole}`;
  const retryable = field(body, envelope.retryablePath);
  return new BridgeError(mappedCode(envelope, body) ?? 'EXECUTION_ERROR', `The app reported a failure: ${report}`, {
    retryable: typeof retryable === 'boolean' ? retryable : undefined,
    retryAfterMs: statusError?.retryAfterMs,
  });
}

function mappedCode(envelope: Envelope, body: Value): BridgeError['code'] | undefined {
  return own(envelope.codes, textOfValue(field(body, envelope.codePath)));
}

function field(body: Value, path: string | undefined): Value | undefined {
  return path === undefined ? undefined : valueAt(body, path.split('.'));
}
