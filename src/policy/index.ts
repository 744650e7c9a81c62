import { LOCAL_OWNER, type Owner } from '../model/caller.js';
import type { SignInNeed } from '../model/credentials.js';
import { messageOf } from '../model/errors.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { Admission, Attempt, Policy } from '../model/policy.js';
import { lazy } from '../system/lazy.js';
import { denialOf, judge } from './rules.js';
import type { PolicyServices } from './services.js';
import type { Answer, AppProfile, Consent, Description, RequestListener, UserRequest } from './types.js';

/** Policy, and what only the user may do with it. Nothing below `Policy` may be put within an agent's reach. */
export interface PolicyService extends Policy {
  /** Oldest first. */
  pendingRequests(owner: Owner): Promise<UserRequest[]>;
  /** Also one that was answered, until it expires. */
  findRequest(owner: Owner, id: string): Promise<UserRequest | undefined>;
  /** Throws `NOT_FOUND` for an unknown or expired request, and `INVALID_REQUEST` for a settled one. */
  answer(owner: Owner, id: string, answer: Answer): Promise<UserRequest>;
  /** Withdraws an app's pending requests and unused approvals. Resolves to how many there were. */
  cancelRequests(owner: Owner, appId: string): Promise<number>;
  /** Hears of each request that this process opens or settles. Returns the function that stops listening. */
  onRequest(listener: RequestListener): () => void;

  consents(owner: Owner): Promise<Consent[]>;
  /** Records consent to the whole app, as it is now, for all of the owner's clients. */
  grantConsent(owner: Owner, installed: InstalledApp): Promise<void>;
  /** Whether the person at this machine has agreed, in any client, to all that the app can touch now. */
  hasConsent(installed: InstalledApp): Promise<boolean>;
  /** Forgets every client's consent and "always", and cancels requests. Resolves to whether there was any. */
  revoke(owner: Owner, appId: string): Promise<boolean>;

  /** Offline, each certificate is reported as not checked. */
  describeApp(installed: InstalledApp): Promise<Description & { app: AppProfile }>;
  describeRequest(request: UserRequest): Promise<Description>;
  describeSignIn(app: AppProfile, need: SignInNeed): Promise<Description>;
}

export function createPolicy(services: PolicyServices): PolicyService {
  const { config, credentials, log } = services;
  const listeners = new Set<RequestListener>();
  const desk = lazy(async () => (await import('./desk.js')).createDesk(services, announce));

  async function admit(attempt: Attempt): Promise<Admission> {
    const { installed, tool, caller, connection, ask } = attempt;
    const { needsConsent, approval, isNamed } = judge(config().policy, attempt);
    if (!ask.saidYes && (needsConsent || approval !== undefined)) return (await desk.get()).gate.admit(attempt);
    if (await credentials.need({ installed, tool, owner: caller, connection })) {
      await (await desk.get()).gate.signIn(attempt);
    }
    return { approved: isNamed || ask.saidYes === true };
  }

  function announce(request: UserRequest, owner: Owner): void {
    for (const listener of listeners) {
      try {
        listener(request, owner);
      } catch (error) {
        log.warn(`A listener for requests failed: ${messageOf(error)}`);
      }
    }
  }

  const requestsOf = async (owner: Owner): Promise<UserRequest[]> => (await desk.get()).requests.list(owner);

  return {
    admit,
    isDenied: (...tool) => denialOf(config().policy, ...tool) !== undefined,
    // What an app asks for in mid-call was not part of the call that the user said yes to.
    confirm: async (attempt, request) =>
      (request.beforeExecution && attempt.ask.saidYes) || (await desk.get()).gate.confirm(attempt, request),
    close: async () => (await desk.ifCreated())?.asking.close(),

    pendingRequests: async (owner) => (await requestsOf(owner)).filter(({ status }) => status === 'pending'),
    findRequest: async (owner, id) => (await requestsOf(owner)).find((request) => request.id === id),
    answer: async (owner, id, answer) => (await desk.get()).requests.answer(owner, id, answer),
    cancelRequests: async (owner, appId) => (await desk.get()).requests.cancel(owner, appId),
    onRequest: (listener) => {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },

    consents: async (owner) => (await desk.get()).grants.list(owner),
    grantConsent: async (owner, installed) => {
      const { grants, book } = await desk.get();
      await grants.add(owner, installed.app.id, book.offerFor(installed, { wholeApp: true }));
    },
    hasConsent: async (installed) => (await desk.get()).book.coversFacts(LOCAL_OWNER, installed),
    revoke: async (owner, appId) => {
      const { grants, requests } = await desk.get();
      const cancelled = await requests.cancel(owner, appId);
      return (await grants.revoke(owner, appId)) || cancelled > 0;
    },

    describeApp: async (installed) => {
      const { book, describer } = await desk.get();
      const app = book.termsOf(installed).profile;
      return { app, ...(await describer.app(app)) };
    },
    describeRequest: async (request) => (await desk.get()).describer.request(request),
    describeSignIn: async (app, need) => (await desk.get()).describer.signIn(app, need),
  };
}
