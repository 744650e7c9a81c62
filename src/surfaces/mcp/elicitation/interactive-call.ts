import { BridgeError } from '../../../model/errors.js';
import type { JsonObject } from '../../../model/json.js';
import type { Question } from '../../../model/ports/policy.js';
import type { Work } from '../context.js';
import type { Result } from '../messages.js';
import { choiceIn, formFor, type UserChannel } from './channel.js';

const DECISION_KEY = 'aai-bridge';

/** A question, under the key that its answer will have in `inputResponses`. */
interface InputRequest {
  key: string;
  params: JsonObject;
}

/** A question asked before anything ran. The call has ended, and the retry starts it again. */
interface DeferredQuestion {
  input: InputRequest;
  requestId: string;
}

/** A question asked in mid-run. The call waits until it is answered. */
interface PendingQuestion {
  input: InputRequest;
  answer(answer: JsonObject): void;
}

type RoundOutcome = { result: Result } | DeferredQuestion | PendingQuestion;

/** The answers that came with the request that started the call. */
interface ProvidedAnswers {
  /** From verified state: the consent or approval request that the user's decision is about. */
  requestId?: string;
  answerTo(key: string): JsonObject | undefined;
}

/** One run of a call that may ask questions, and so may last for several requests of the client. */
export class InteractiveCall {
  private readonly controller = new AbortController();
  private readonly result: Promise<Result>;
  private readonly pending: PendingQuestion[] = [];
  private readonly usedKeys = new Set<string>();
  private deferred: DeferredQuestion | undefined;
  /** False once starting the call again would lose an answer that this run has used. */
  private mayRestart = true;
  private isOver = false;
  private wake: (() => void) | undefined;

  constructor(
    work: Work,
    private readonly provided: ProvidedAnswers,
  ) {
    const channel: UserChannel = {
      choose: (question) => this.choose(question),
      elicit: (params, key) => this.elicit(params, key),
    };
    this.result = work(channel, this.controller.signal);
    const end = (): void => {
      this.isOver = true;
      this.wake?.();
    };
    this.result.then(end, end);
  }

  /** Lets the call run until it ends or needs the user. Until then, `signal` cancels the call. */
  async runRound(signal: AbortSignal): Promise<RoundOutcome> {
    const cancel = (): void => this.cancel('The client cancelled the call.');
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel);
    if (!this.isOver && this.pending.length === 0) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    signal.removeEventListener('abort', cancel);
    return (this.isOver ? this.deferred : this.pending[0]) ?? { result: await this.result };
  }

  cancel(reason: string): void {
    this.controller.abort(new BridgeError('CANCELLED', reason));
    for (const { answer } of [...this.pending]) answer({ action: 'cancel' });
  }

  private async choose(question: Question): Promise<string | undefined> {
    const { requestId } = question;
    const decision = this.provided.requestId === requestId ? this.takeProvided(DECISION_KEY) : undefined;
    if (decision !== undefined) return choiceIn(decision, question);
    const input = { key: DECISION_KEY, params: formFor(question) };
    if (this.isOver || !this.mayRestart || !question.beforeExecution) return choiceIn(await this.wait(input), question);
    this.deferred = { input, requestId };
    return undefined;
  }

  /** An upstream server's question may be answered in advance. The user's decision counts only with verified state. */
  private async elicit(params: JsonObject, key = 'input'): Promise<JsonObject> {
    return this.takeProvided(key) ?? this.wait({ key, params });
  }

  private takeProvided(key: string): JsonObject | undefined {
    const answer = this.usedKeys.has(key) ? undefined : this.provided.answerTo(key);
    if (answer === undefined) return undefined;
    this.usedKeys.add(key);
    this.mayRestart = false;
    return answer;
  }

  private wait(input: InputRequest): Promise<JsonObject> {
    this.controller.signal.throwIfAborted();
    if (this.isOver) throw new BridgeError('INVALID_REQUEST', 'The call has returned, so its client cannot be asked.');
    this.mayRestart = false;
    return new Promise((resolve) => {
      const entry = {
        input,
        answer: (answer: JsonObject): void => {
          if (this.pending.includes(entry)) this.pending.splice(this.pending.indexOf(entry), 1);
          resolve(answer);
        },
      };
      this.pending.push(entry);
      this.wake?.();
    });
  }
}
