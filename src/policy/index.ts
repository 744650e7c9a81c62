import { LOCAL_OWNER, type Owner } from '../model/caller.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { CredentialTarget, SignInNeed } from '../model/ports/credentials.js';
import type { SignInTask } from '../model/ports/pages.js';
import type { Admission, Attempt, Policy } from '../model/ports/policy.js';
import type { Answer, AppProfile, Consent, Description, RequestListener, UserRequest } from '../model/user-request.js';
import { lazy } from '../system/lazy.js';
import { RequestNews } from './news.js';
import { denialOf, judge } from './rules.js';
import type { PolicyServices } from './services.js';

/** Policy, and what only the user may do with it. Nothing below `Policy` may be put within an agent's reach. */
export interface PolicyService extends Policy {
  /** Oldest first. */
  pendingRequests(owner: Owner): Promise<UserRequest[]>;
  /** Also one that was answered, until it expires. */
  findRequest(owner: Owner, id: string): Promise<UserRequest | undefined>;
  /** Throws `NOT_FOUND` for an unknown or expired request, and `INVALID_REQUEST` for a settled one. */
  answer(owner: Owner, id: string, answer: Answer): Promise<UserRequest>;
  /** Hears of each request that any process opens or settles. Returns the function that stops listening. */
  onRequest(listener: RequestListener): () => void;

  consents(owner: Owner): Promise<Consent[]>;
  /** Records consent to the whole app, as it is now, for all of the owner's clients. */
  grantConsent(owner: Owner, installed: InstalledApp): Promise<void>;
  /** Whether the person at this machine has agreed, in any client, to all that the app can touch now. */
  hasConsent(installed: InstalledApp): Promise<boolean>;
  /** Forgets every client's consent and "always", and cancels requests. Resolves to whether there was any. */
  revoke(owner: Owner, appId: string): Promise<boolean>;

  /** A sign-in that the user begins by themselves. It names the tools that they consented to in any client. */
  signInTask(target: CredentialTarget): Promise<SignInTask>;

  profileOf(installed: InstalledApp): Promise<AppProfile>;
  /** Offline, each certificate is reported as not checked. */
  describeApp(installed: InstalledApp): Promise<Description & { app: AppProfile }>;
  describeRequest(request: UserRequest): Promise<Description>;
  describeSignIn(app: AppProfile, need: SignInNeed): Promise<Description>;
}

export function createPolicy(services: PolicyServices): PolicyService {
  const { config, credentials } = services;
  const desk = lazy(async () => (await import('./desk.js')).createDesk(services, news.announce));
  const requestsOf = async (owner: Owner): Promise<UserRequest[]> => (await desk.get()).requests.list(owner);
  const findRequest: PolicyService['findRequest'] = async (owner, id) =>
    (await requestsOf(owner)).find((request) => request.id === id);
  const news: RequestNews = new RequestNews(services, findRequest);

  async function admit(attempt: Attempt): Promise<Admission> {
    const { installed, tool, caller, connection, ask } = attempt;
    const { needsConsent, approval, isNamed } = judge(config().policy, attempt);
    if (!ask.saidYes && (needsConsent || approval !== undefined)) return (await desk.get()).gate.admit(attempt);
    if (await credentials.need({ installed, tool, owner: caller, connection })) {
      await (await desk.get()).gate.signIn(attempt);
    }
    return { approved: isNamed || ask.saidYes === true };
  }

  return {
    admit,
    isDenied: (...tool) => denialOf(config().policy, ...tool) !== undefined,
    // What an app asks for in mid-call was not part of the call that the user said yes to.
    confirm: async (attempt, request) =>
      (request.beforeExecution && attempt.ask.saidYes) || (await desk.get()).gate.confirm(attempt, request),
    close: async () => {
      (await desk.ifCreated())?.asking.close();
      await news.close();
    },

    pendingRequests: async (owner) => (await requestsOf(owner)).filter(({ status }) => status === 'pending'),
    findRequest,
    answer: async (owner, id, answer) => (await desk.get()).requests.answer(owner, id, answer),
    onRequest: (listener) => news.listen(listener),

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

    signInTask: async (target) => (await desk.get()).signIns.taskFor(target),

    profileOf: async (installed) => (await desk.get()).book.termsOf(installed).profile,
    describeApp: async (installed) => {
      const { book, describer } = await desk.get();
      const app = book.termsOf(installed).profile;
      return { app, ...(await describer.app(app)) };
    },
    describeRequest: async (request) => (await desk.get()).describer.request(request),
    describeSignIn: async (app, need) => (await desk.get()).describer.signIn(app, need),
  };
}
