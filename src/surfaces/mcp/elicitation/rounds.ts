import type { Owner } from '../../../model/caller.js';
import { isObject, type JsonObject, own } from '../../../model/json.js';
import type { Store } from '../../../model/ports/store.js';
import { digestOf } from '../../../system/hash.js';
import { RPC_CODES } from '../../../system/json-rpc.js';
import { type Lazy, lazy } from '../../../system/lazy.js';
import type { RequestContext, Subject, Work } from '../context.js';
import { type Params, ProtocolError, type Result } from '../messages.js';
import { canElicit } from './channel.js';
import { InteractiveCall } from './interactive-call.js';
import { type RequestState, RequestStateSigner } from './request-state.js';
import { type CallLocation, SuspendedCalls } from './suspended-calls.js';

/** Elicitation in the modern era: a question is an `input_required` result, and a retry of the request answers it. */
export class InputRounds {
  private readonly signer: Lazy<RequestStateSigner>;
  private readonly suspended: SuspendedCalls;

  constructor(store: Store) {
    this.signer = lazy(() => RequestStateSigner.load(store));
    this.suspended = new SuspendedCalls(store);
  }

  async run(request: RequestContext<unknown>, subject: Subject, work: Work): Promise<Result> {
    const { caller, method, params, signal } = request;
    const { requestState, inputResponses }: Params = isObject(params) ? params : {};
    const signed = requestState === undefined ? undefined : await this.verify(requestState);
    if (!canElicit(request.capabilities)) return work(undefined, signal);

    // Computed only when needed, since most calls ask nothing and their arguments can be large.
    const callDigest = (): string => digestOf({ caller, ...subject, method });
    const state = signed !== undefined && signed.call === callDigest() ? signed : undefined;
    const answerTo = (key: string): JsonObject | undefined => answerIn(inputResponses, key);
    if (state !== undefined && 'spot' in state)
      return this.suspended.resume(caller, state.spot, answerTo(state.key), signal);
    const call = new InteractiveCall(work, { requestId: state?.requestId, answerTo });
    return this.advance({ call, owner: caller, callDigest }, signal);
  }

  private async verify(token: unknown): Promise<RequestState> {
    const state = typeof token === 'string' ? (await this.signer.get()).verify(token) : undefined;
    if (state !== undefined) return state;
    throw new ProtocolError(RPC_CODES.invalidParams, 'Invalid or expired requestState', {
      reason: 'invalid_request_state',
    });
  }

  /** Lets the call run until it has a result or a question. */
  private async advance(run: Run, signal: AbortSignal): Promise<Result> {
    const outcome = await run.call.runRound(signal);
    if ('result' in outcome) return outcome.result;
    const { key, params } = outcome.input;
    const next =
      'requestId' in outcome
        ? { requestId: outcome.requestId }
        : { key, spot: await this.suspend(run, outcome.answer) };
    return {
      resultType: 'input_required',
      inputRequests: { [key]: { method: 'elicitation/create', params } },
      requestState: (await this.signer.get()).sign({ call: run.callDigest(), ...next }),
    };
  }

  private suspend(run: Run, giveAnswer: (answer: JsonObject) => void): Promise<CallLocation> {
    return this.suspended.suspend(run.owner, {
      resume: (answer, signal): Promise<Result> => {
        // A retry without the answer is asked the same question again.
        if (answer !== undefined) giveAnswer(answer);
        return this.advance(run, signal);
      },
      abandon: () => run.call.cancel('The client never answered a question that the call put to its user.'),
    });
  }
}

interface Run {
  call: InteractiveCall;
  owner: Owner;
  callDigest(): string;
}

function answerIn(inputResponses: unknown, key: string): JsonObject | undefined {
  const answer = isObject(inputResponses) ? own(inputResponses, key) : undefined;
  return isObject(answer) && typeof answer.action === 'string' ? (answer as JsonObject) : undefined;
}
