import type { Config } from '../model/config.js';
import type { BindingKinds } from '../model/ports/binding-kind.js';
import type { Credentials } from '../model/ports/credentials.js';
import type { HttpClient } from '../model/ports/http.js';
import type { Logger } from '../model/ports/logger.js';
import type { ShowPage } from '../model/ports/pages.js';
import type { AskUser, CallAttempt } from '../model/ports/policy.js';
import type { Store } from '../model/ports/store.js';

export interface PolicyServices {
  store: Store;
  http: HttpClient;
  credentials: Credentials;
  kinds: BindingKinds;
  log: Logger;
  config(): Config;
  /** Opens the page in this machine's browser, unless it is already open. Absent when there is no browser. */
  showPage?: ShowPage;
}

/** A remote caller never opens this machine's browser. */
export function pageFor({ ask, caller }: CallAttempt, { showPage }: PolicyServices): ShowPage | undefined {
  return ask.mayOpenBrowser && !caller.remote ? showPage : undefined;
}

/** A remote agent gets no dialog, because whoever holds its key or token could answer in place of the user. */
export function dialogFor({ ask, caller }: CallAttempt): AskUser['choose'] {
  return caller.remote && !caller.mayApprove ? undefined : ask.choose;
}
