import { randomUUID } from 'node:crypto';
import {
  type InputRequest,
  type InputRequiredResult,
  inputRequired,
  ProtocolError,
  ProtocolErrorCode,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { isObject, type JsonObject, own } from '../../../model/json.js';
import { LIMITS } from '../../../model/limits.js';
import type { Store } from '../../../model/store.js';
import { digestOf } from '../../../system/hash.js';
import { lazy } from '../../../system/lazy.js';
import { Conversation, type Input, type Work } from './conversation.js';
import { loadStateCodec, type RoundState } from './state.js';
import type { AskedCall } from './types.js';

interface Rounds {
  verify(state: string, context: ServerContext): Promise<RoundState>;
  run<T>(context: ServerContext, call: AskedCall, work: Work<T>): Promise<T | InputRequiredResult>;
}

interface Parked {
  conversation: Conversation<unknown>;
  key: string;
  reply(answer: JsonObject): void;
  expiry: NodeJS.Timeout;
}

/** From revision 2026-07-28 on a question is a result, and its answer arrives with a retry of the request. */
export function createRounds(store: Store): Rounds {
  const codec = lazy(() => loadStateCodec(store));
  const parked = new Map<string, Parked>();

  async function run<T>(context: ServerContext, call: AskedCall, work: Work<T>): Promise<T | InputRequiredResult> {
    const binding = (): string => digestOf({ ...call, method: context.mcpReq.method });
    const signed = context.mcpReq.requestState<RoundState>();
    const state = signed !== undefined && signed.call === binding() ? signed : undefined;
    const conversation =
      state !== undefined && 'parkedAs' in state
        ? resume<T>(state.parkedAs, context)
        : new Conversation(work, { requestId: state?.requestId, answerTo: (key) => answerTo(key, context) });

    const turn = await conversation.nextTurn(context.mcpReq.signal);
    if ('result' in turn) return turn.result;
    const next = 'requestId' in turn ? { requestId: turn.requestId } : { parkedAs: park(conversation, turn) };
    const request = { method: 'elicitation/create', params: turn.input.params } as InputRequest;
    const requestState = await (await codec.get()).mint({ call: binding(), ...next });
    return inputRequired({ inputRequests: { [turn.input.key]: request }, requestState });
  }

  function park(conversation: Conversation<unknown>, turn: { input: Input; reply: Parked['reply'] }): string {
    const id = randomUUID();
    const expiry = setTimeout(() => {
      parked.delete(id);
      conversation.cancel('The client never answered a question that the call put to its user.');
    }, LIMITS.requestLifeMs).unref();
    parked.set(id, { conversation, key: turn.input.key, reply: turn.reply, expiry });
    return id;
  }

  /** A call that is gone is not started again, since part of it has run. */
  function resume<T>(id: string, context: ServerContext): Conversation<T> {
    const found = parked.get(id);
    if (found === undefined) {
      throw new ProtocolError(
        ProtocolErrorCode.InvalidParams,
        'The call that asked this question no longer waits in this process. Check what it did before you make it again.',
      );
    }
    parked.delete(id);
    clearTimeout(found.expiry);
    const answer = answerTo(found.key, context);
    if (answer !== undefined) found.reply(answer);
    // The state is bound to the method, so this is the same kind of result.
    return found.conversation as Conversation<T>;
  }

  return { run, verify: async (state, context) => (await codec.get()).verify(state, context) };
}

function answerTo(key: string, { mcpReq }: ServerContext): JsonObject | undefined {
  const answer = own(mcpReq.inputResponses, key);
  return isObject(answer) && typeof answer.action === 'string' ? (answer as JsonObject) : undefined;
}
