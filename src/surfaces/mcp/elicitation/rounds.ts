import {
  type InputRequest,
  type InputRequiredResult,
  inputRequired,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { isObject, type JsonObject, own } from '../../../model/json.js';
import type { Store } from '../../../model/ports/store.js';
import { digestOf } from '../../../system/hash.js';
import { lazy } from '../../../system/lazy.js';
import { Conversation, type Work } from './interactive-call.js';
import { loadStateCodec, type RoundState } from './request-state.js';
import { Parking, type Spot } from './suspended-calls.js';
import type { AskedCall } from './types.js';

interface Rounds {
  verify(state: string, context: ServerContext): Promise<RoundState>;
  run<T>(context: ServerContext, call: AskedCall, work: Work<T>): Promise<T | InputRequiredResult>;
}

/** From revision 2026-07-28 on a question is a result, and its answer arrives with a retry of the request. */
export function createRounds(store: Store): Rounds {
  const codec = lazy(() => loadStateCodec(store));
  const parking = new Parking(store);

  async function run<T>(context: ServerContext, call: AskedCall, work: Work<T>): Promise<T | InputRequiredResult> {
    const { method, signal } = context.mcpReq;
    const binding = (): string => digestOf({ ...call, method });
    const signed = context.mcpReq.requestState<RoundState>();
    const state = signed !== undefined && signed.call === binding() ? signed : undefined;
    // The state is bound to the method, so the parked call has the same kind of result.
    if (state !== undefined && 'spot' in state)
      return parking.resume(call.caller, state.spot, answerTo(state.key, context), signal) as Promise<T>;
    const conversation = new Conversation(work, {
      requestId: state?.requestId,
      answerTo: (key) => answerTo(key, context),
    });

    async function advance(wanted: AbortSignal): Promise<T | InputRequiredResult> {
      const turn = await conversation.nextTurn(wanted);
      if ('result' in turn) return turn.result;
      const { key, params } = turn.input;
      const next = 'requestId' in turn ? { requestId: turn.requestId } : { key, spot: await park(turn.reply) };
      const requestState = await (await codec.get()).mint({ call: binding(), ...next });
      return inputRequired({
        inputRequests: { [key]: { method: 'elicitation/create', params } as InputRequest },
        requestState,
      });
    }

    function park(reply: (answer: JsonObject) => void): Promise<Spot> {
      return parking.park(call.caller, {
        resume(answer, wanted): Promise<unknown> {
          if (answer !== undefined) reply(answer);
          return advance(wanted);
        },
        abandon: () => conversation.cancel('The client never answered a question that the call put to its user.'),
      });
    }

    return advance(signal);
  }

  return { run, verify: async (state, context) => (await codec.get()).verify(state, context) };
}

function answerTo(key: string, { mcpReq }: ServerContext): JsonObject | undefined {
  const answer = own(mcpReq.inputResponses, key);
  return isObject(answer) && typeof answer.action === 'string' ? (answer as JsonObject) : undefined;
}
