import type { SignInNeed, StartedSignIn } from '../../model/ports/credentials.js';
import type { PendingInteraction } from '../../model/ports/pages.js';
import type { UserRequest } from '../../model/user-request.js';

/** What a tab shows. Its `name` comes back with a form, so that an answer counts only for what was on the screen. */
export type Step =
  | { kind: 'request'; name: string; interaction: PendingInteraction; request: UserRequest }
  | SignInStep
  | WaitingStep
  | { kind: 'end'; name: string; ending: Ending };

export interface SignInStep {
  kind: 'sign-in';
  name: string;
  interaction: PendingInteraction;
  need: SignInNeed;
  lastTry?: FailedTry;
}

export interface FailedTry {
  problem: string;
  /** What was typed and is no secret, so that it need not be typed again. */
  values?: Record<string, string>;
}

export interface WaitingStep {
  kind: 'waiting';
  name: string;
  interaction: PendingInteraction;
  started: StartedSignIn;
}

export type Ending = 'approved' | 'rejected' | 'signed-in' | 'not-signed-in' | 'gone';
