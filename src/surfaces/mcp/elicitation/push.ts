import { randomUUID } from 'node:crypto';
import type { ServerContext } from '@modelcontextprotocol/server';
import type { JsonObject } from '../../../model/json.js';
import { LIMITS } from '../../../model/limits.js';
import { choiceIn, formFor } from './channel.js';
import type { Channel } from './types.js';

/** Before revision 2026-07-28 the server sends the client a request, and the call stays open meanwhile. */
export function pushChannel({ mcpReq }: ServerContext): Channel {
  const send = async (params: JsonObject, signal: AbortSignal): Promise<JsonObject> =>
    (await mcpReq.send(
      { method: 'elicitation/create', params },
      { signal, timeout: LIMITS.requestLifeMs },
    )) as JsonObject;
  return {
    // The question outlives its call, so that a late answer can serve the retry.
    choose: async (question) => choiceIn(await send(formFor(question), question.signal), question),
    // A question from a server of the newer era has no id, which this one requires of a URL.
    elicit: (params) =>
      send(params.mode === 'url' ? { elicitationId: randomUUID(), ...params } : params, mcpReq.signal),
  };
}
