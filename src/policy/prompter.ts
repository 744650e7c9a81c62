import { choicesFor } from '../dialog/choices.js';
import { messageOf } from '../model/errors.js';
import type { SignInTask } from '../model/ports/pages.js';
import type { CallAttempt, Question } from '../model/ports/policy.js';
import type { UserRequest } from '../model/user-request.js';
import { msUntilExpiry } from '../model/user-request.js';
import type { Describer } from './describer.js';
import type { Requests, StoredRequest } from './requests.js';
import { dialogFor, type PolicyServices, pageFor } from './services.js';
import { PollDelay } from './waiting.js';

interface Prompt {
  attempt: CallAttempt;
  stored: StoredRequest;
  deadline: number;
  beforeExecution: boolean;
  signIn?: SignInTask;
}

export interface PromptResult {
  /** The request's current state. Undefined if it has expired, or was consumed by another call and replaced. */
  request: UserRequest | undefined;
  isOnPage: boolean;
}

type Route = 'dialog' | 'dismissed' | 'page' | 'none';

/** Shows a request to the user by the best available route, and waits for an answer from any route. */
export class Prompter {
  private readonly dialogs = new Set<() => void>();

  constructor(
    private readonly requests: Requests,
    private readonly describer: Describer,
    private readonly services: PolicyServices,
  ) {}

  async ask(prompt: Prompt): Promise<PromptResult> {
    const { attempt, stored, deadline } = prompt;
    if (stored.request.status !== 'pending') return { request: stored.request, isOnPage: false };
    const delay = new PollDelay(attempt.signal);
    const stopListening = this.requests.listen(({ id }) => id === stored.request.id && delay.wake());
    const obsolete = new AbortController();
    const state: { route?: Route; hasStoppedWaiting?: boolean } = {};
    this.present(prompt, obsolete, () => state.hasStoppedWaiting === true).then((route) => {
      state.route = route;
      delay.wake();
    });
    try {
      for (;;) {
        const { route } = state;
        const current = (await this.requests.get(attempt.caller, stored.key))?.request;
        const request = current?.id === stored.request.id ? current : undefined;
        const isUnanswerable = route === 'dismissed' || (route === 'none' && attempt.ask.waitMs === undefined);
        if (request?.status !== 'pending') obsolete.abort();
        if (request?.status !== 'pending' || isUnanswerable || Date.now() >= deadline) {
          return { request, isOnPage: route === 'page' };
        }
        await delay.wait();
      }
    } finally {
      state.hasStoppedWaiting = true;
      stopListening();
    }
  }

  close(): void {
    for (const withdraw of this.dialogs) withdraw();
  }

  /** Tries the client's dialog, then the browser page. Never rejects. */
  private async present(prompt: Prompt, obsolete: AbortController, hasStoppedWaiting: () => boolean): Promise<Route> {
    const { attempt, stored, signIn } = prompt;
    const { id, app } = stored.request;
    const { log } = this.services;
    const choose = dialogFor(attempt);
    try {
      if (choose !== undefined) return await this.showDialog(prompt, choose, obsolete);
    } catch (error) {
      log.debug(`Request ${id} got no answer from the client: ${messageOf(error)}`);
    }
    const showPage = pageFor(attempt, this.services);
    if (showPage === undefined || obsolete.signal.aborted || hasStoppedWaiting()) return 'none';
    try {
      return (await showPage({ caller: attempt.caller, app, requestId: id, signIn })) ? 'page' : 'none';
    } catch (error) {
      log.warn(`The page for request ${id} could not be shown: ${messageOf(error)}`);
      return 'none';
    }
  }

  /** The dialog stays open after the call stops waiting, so that a late answer applies when the call is retried. */
  private async showDialog(
    { attempt, stored: { request }, beforeExecution }: Prompt,
    choose: (question: Question) => Promise<string | undefined>,
    obsolete: AbortController,
  ): Promise<Route> {
    const withdraw = (): void => obsolete.abort();
    const expiry = setTimeout(withdraw, msUntilExpiry(request)).unref();
    const stopListening = this.requests.listen(({ id }) => id === request.id && withdraw());
    this.dialogs.add(withdraw);
    try {
      const choices = choicesFor(request);
      const { text } = await this.describer.request(request);
      obsolete.signal.throwIfAborted();
      const value = await choose({ requestId: request.id, text, choices, beforeExecution, signal: obsolete.signal });
      const answer = choices.find((choice) => choice.value === value)?.answer;
      if (answer === undefined) return 'dismissed';
      await this.requests.answer(attempt.caller, request.id, answer);
      return 'dialog';
    } finally {
      clearTimeout(expiry);
      stopListening();
      this.dialogs.delete(withdraw);
    }
  }
}
