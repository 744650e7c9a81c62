import { randomUUID } from 'node:crypto';
import type { JsonObject } from '../../../model/json.js';
import type { ClientDetails, Era, RequestContext } from '../context.js';
import { canElicit, choiceIn, formFor, type UserChannel } from '../elicitation/channel.js';
import { describeFault, object, oneOf, optional, recordOf, satisfying } from '../shape.js';

const UNKNOWN_CLIENT: ClientDetails = { capabilities: {} };

const ELICITATION_RESULT = object({
  action: oneOf(['accept', 'decline', 'cancel']),
  content: optional(recordOf(satisfying('the value of a form field', isFieldValue))),
});

/**
 * The revisions before 2026-07-28. A client describes itself once, in `initialize`. The server asks a question with a
 * request of its own, while the client's request stays open.
 */
export const LEGACY_ERA: Era = {
  name: 'legacy',
  clientOf: (_meta, connection) => connection.client ?? UNKNOWN_CLIENT,
  interact: (request, _subject, work) =>
    work(canElicit(request.capabilities) ? channelOf(request) : undefined, request.signal),
  encodeResult: (_method, result) => result,
};

function channelOf(request: RequestContext<unknown>): UserChannel {
  async function elicit(params: JsonObject, signal: AbortSignal): Promise<JsonObject> {
    const { content, ...rest } = await request.connection.requestClient(request, 'elicitation/create', params, signal);
    // Some clients write `null` where a declined form has no content.
    const result = content === undefined || content === null ? rest : { ...rest, content };
    const fault = ELICITATION_RESULT(result);
    if (fault !== undefined) throw new Error(`Invalid result for elicitation/create: ${describeFault(fault)}`);
    return result as JsonObject;
  }
  return {
    // The gateway's own question outlives its call, so that a late answer can serve the retry.
    choose: async (question) => choiceIn(await elicit(formFor(question), question.signal), question),
    // This era requires an id of a URL question, and a modern upstream server gives none.
    elicit: (params) =>
      elicit(params.mode === 'url' ? { elicitationId: randomUUID(), ...params } : params, request.signal),
  };
}

function isFieldValue(value: unknown): boolean {
  return Array.isArray(value) ? value.every((item) => typeof item === 'string') : typeof value !== 'object';
}
