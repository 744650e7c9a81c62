import { BridgeError } from '../../../model/errors.js';
import type { JsonObject } from '../../../model/json.js';
import type { Question } from '../../../model/ports/policy.js';
import { choiceIn, formFor } from './channel.js';
import type { Channel } from './types.js';

const DECISION_KEY = 'aai-bridge';

export type Work<T> = (channel: Channel, signal: AbortSignal) => Promise<T>;

export interface Input {
  key: string;
  params: JsonObject;
}

/** How a round ends: with the result, with a question after which the call is made anew, or with one that it waits for. */
export type Turn<T> =
  { result: T } | { input: Input; requestId: string } | { input: Input; reply(answer: JsonObject): void };

/** What a request brought along before anything was asked. */
export interface Given {
  /** From verified state: the request that the decision answers. */
  requestId?: string;
  answerTo(key: string): JsonObject | undefined;
}

/** One run of a call, which may last for several requests of the client. */
export class Conversation<T> {
  private readonly controller = new AbortController();
  private readonly outcome: Promise<T>;
  private readonly waiting: { input: Input; reply(answer: JsonObject): void }[] = [];
  private readonly usedKeys = new Set<string>();
  private deferred: { input: Input; requestId: string } | undefined;
  /** Making the call anew would lose an answer that this run has used. */
  private mayRestart = true;
  private isOver = false;
  private wake: (() => void) | undefined;

  constructor(
    work: Work<T>,
    private readonly given: Given,
  ) {
    const channel: Channel = {
      choose: (question) => this.choose(question),
      elicit: (params, key) => this.elicit(params, key),
    };
    this.outcome = work(channel, this.controller.signal);
    const end = (): void => {
      this.isOver = true;
      this.wake?.();
    };
    this.outcome.then(end, end);
  }

  /** Lets the call run until it ends or needs the user. `signal` cancels it for that long. */
  async nextTurn(signal: AbortSignal): Promise<Turn<T>> {
    const cancel = (): void => this.cancel('The client cancelled the call.');
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel);
    if (!this.isOver && this.waiting.length === 0) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    signal.removeEventListener('abort', cancel);
    return (this.isOver ? this.deferred : this.waiting[0]) ?? { result: await this.outcome };
  }

  cancel(reason: string): void {
    this.controller.abort(new BridgeError('CANCELLED', reason));
    for (const { reply } of [...this.waiting]) reply({ action: 'cancel' });
  }

  private async choose(question: Question): Promise<string | undefined> {
    const { requestId } = question;
    const decision = this.given.requestId === requestId ? this.takeGiven(DECISION_KEY) : undefined;
    if (decision !== undefined) return choiceIn(decision, question);
    const input = { key: DECISION_KEY, params: formFor(question) };
    if (this.isOver || !this.mayRestart || !question.beforeExecution) return choiceIn(await this.wait(input), question);
    this.deferred = { input, requestId };
    return undefined;
  }

  /** An upstream server may take an answer that nobody asked for. The user's decision is never taken that way. */
  private async elicit(params: JsonObject, key = 'input'): Promise<JsonObject> {
    return this.takeGiven(key) ?? this.wait({ key, params });
  }

  private takeGiven(key: string): JsonObject | undefined {
    const answer = this.usedKeys.has(key) ? undefined : this.given.answerTo(key);
    if (answer === undefined) return undefined;
    this.usedKeys.add(key);
    this.mayRestart = false;
    return answer;
  }

  private wait(input: Input): Promise<JsonObject> {
    this.controller.signal.throwIfAborted();
    if (this.isOver) throw new BridgeError('INVALID_REQUEST', 'The call has returned, so its client cannot be asked.');
    this.mayRestart = false;
    return new Promise((resolve) => {
      const entry = {
        input,
        reply: (answer: JsonObject): void => {
          if (this.waiting.includes(entry)) this.waiting.splice(this.waiting.indexOf(entry), 1);
          resolve(answer);
        },
      };
      this.waiting.push(entry);
      this.wake?.();
    });
  }
}
