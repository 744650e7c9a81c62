import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../../model/errors.js';
import { isObject, type JsonObject } from '../../model/json.js';
import { MalformedReplyError } from './errors.js';

const MAX_QUESTION_ROUNDS = 20;
/** The pause after an `input_required` result with no question, which means that the result is not ready. */
const POLL_MS = 250;

export type Elicit = (params: JsonObject, key?: string) => Promise<JsonObject>;

/** Repeats a request of the modern protocol with the user's answers, until the server needs no more input. */
export async function answerInputRounds(
  send: (input: JsonObject) => Promise<JsonObject>,
  requester: { elicit?: Elicit | undefined },
  appId: string,
): Promise<JsonObject> {
  let input: JsonObject = {};
  for (let rounds = 0; rounds <= MAX_QUESTION_ROUNDS; ) {
    const result = await send(input);
    if (result.resultType !== 'input_required') return result;
    const answers: [string, JsonObject][] = [];
    for (const [key, request] of Object.entries(isObject(result.inputRequests) ? result.inputRequests : {})) {
      if (!isObject(request)) throw new MalformedReplyError('a request for input that is not an object');
      if (request.method !== 'elicitation/create') {
        throw new BridgeError(
          'NOT_IMPLEMENTED',
          `The MCP server of ${appId} needs ${request.method}, which aai-bridge does not relay. Connect the client to it directly.`,
        );
      }
      if (requester.elicit === undefined) throw cannotElicit(appId);
      answers.push([key, await requester.elicit(isObject(request.params) ? request.params : {}, key)]);
    }
    if (answers.length === 0) await sleep(POLL_MS);
    else rounds += 1;
    input = {
      ...(answers.length > 0 && { inputResponses: Object.fromEntries(answers) }),
      ...(typeof result.requestState === 'string' && { requestState: result.requestState }),
    };
  }
  throw new BridgeError(
    'LIMIT_EXCEEDED',
    `The MCP server of ${appId} still had questions after ${MAX_QUESTION_ROUNDS} rounds. Check the answers that it was given.`,
  );
}

export function cannotElicit(appId: string): BridgeError {
  return new BridgeError(
    'NOT_IMPLEMENTED',
    `The MCP server of ${appId} has a question for the user, and this client cannot show one. Use a client that supports elicitation.`,
  );
}
