import type { Caller } from '../model/caller.js';
import type { Config } from '../model/config.js';
import type { BridgeError } from '../model/errors.js';
import type { BindingKinds } from '../model/ports/binding-kind.js';
import type { Credentials, SignInNeed, SignInOptions, StartedSignIn } from '../model/ports/credentials.js';
import type { HttpClient } from '../model/ports/http.js';
import type { Logger } from '../model/ports/logger.js';
import type { AskUser, Attempt } from '../model/ports/policy.js';
import type { Store } from '../model/ports/store.js';
import type { AppProfile } from '../model/user-request.js';

export interface PolicyServices {
  store: Store;
  http: HttpClient;
  credentials: Credentials;
  kinds: BindingKinds;
  log: Logger;
  config(): Config;
  /** Brings the page up in this machine's browser, or finds it open. Absent when there is no browser. */
  showPage?: ShowPage;
}

/** Resolves to undefined when the browser would not start. */
export type ShowPage = (interaction: PendingInteraction) => Promise<ShownPage | undefined>;

/** What the user is wanted for: a request, a sign-in, or one after the other. */
export interface PendingInteraction {
  caller: Caller;
  app: AppProfile;
  requestId?: string;
  signIn?: SignInTask;
}

export interface SignInTask {
  connection?: string;
  /** The next thing that is missing. */
  need(): Promise<SignInNeed | undefined>;
  start(need: SignInNeed, options: Omit<SignInOptions, 'tools'>): Promise<StartedSignIn>;
}

export interface ShownPage {
  /** Why the sign-in ended without a credential, once it has. */
  refusal(): BridgeError | undefined;
}

/** A remote caller never opens this machine's browser. */
export function pageFor({ ask, caller }: Attempt, { showPage }: PolicyServices): ShowPage | undefined {
  return ask.mayOpenBrowser && !caller.remote ? showPage : undefined;
}

/** Whoever holds an agent's key or token could answer a dialog in the user's place. */
export function dialogFor({ ask, caller }: Attempt): AskUser['choose'] {
  return caller.remote && !caller.mayApprove ? undefined : ask.choose;
}
