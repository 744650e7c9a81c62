import { randomUUID } from 'node:crypto';
import type { SignInNeed } from '../model/credentials.js';
import type { Admission, Attempt, Confirmation } from '../model/policy.js';
import { digestOf } from '../system/hash.js';
import type { Asking } from './asking.js';
import type { ConsentBook } from './consent.js';
import type { Grant } from './grants.js';
import { refused, unanswered } from './refusals.js';
import type { Draft, Requests, StoredRequest } from './requests.js';
import { judge, type Ruling } from './rules.js';
import type { PolicyServices } from './services.js';
import { shownValues } from './shown.js';
import type { SignIns } from './sign-in.js';
import type { UserRequest } from './types.js';
import { deadlineOf } from './waiting.js';

interface GateParts extends Pick<PolicyServices, 'config'> {
  book: ConsentBook;
  requests: Requests;
  asking: Asking;
  signIns: SignIns;
}

type Asks = Pick<Draft, 'consent' | 'approval' | 'question' | 'signIn'>;

/** Takes a call through consent, approval and sign-in. */
export class Gate {
  constructor(private readonly parts: GateParts) {}

  async admit(attempt: Attempt, earlier?: UserRequest): Promise<Admission> {
    const { book, requests, config } = this.parts;
    const ruling = judge(config().policy, attempt);
    const standing = (await book.standings(attempt.caller, attempt.installed))(attempt.tool);
    const lacksConsent = ruling.needsConsent && !standing.hasConsent;
    const approval = ruling.approval === 'risk' && standing.always ? undefined : ruling.approval;
    if (!lacksConsent && approval === undefined) {
      await this.signIn(attempt, earlier?.signIn);
      return { approved: ruling.isNamed || standing.always, message: earlier?.message };
    }

    const answered = await this.obtain(attempt, await this.openFor(attempt, lacksConsent, approval));
    if (answered === undefined) return this.admit(attempt);
    // The approval is spent last, so that a sign-in which takes too long does not use it up.
    await this.signIn(attempt, answered.request.signIn);
    judge(config().policy, attempt);
    if (await requests.spend(attempt.caller, answered)) return { approved: true, message: answered.request.message };
    return this.admit(attempt, answered.request);
  }

  /** `shown` is a sign-in that the user has seen and agreed to. */
  async signIn(attempt: Attempt, shown?: SignInNeed): Promise<void> {
    await this.parts.signIns.complete(attempt, async (signIn) => {
      if (shown !== undefined && digestOf(shown) === digestOf(signIn)) return;
      const question = { title: `Sign in to ${attempt.installed.app.name}?`, details: [] };
      const answered = await this.obtain(attempt, await this.open(attempt, { question, signIn }, signIn));
      if (answered === undefined) return this.signIn(attempt);
      await this.parts.requests.spend(attempt.caller, answered);
    });
  }

  async confirm(attempt: Attempt, confirmation: Confirmation): Promise<boolean> {
    const { requests, asking } = this.parts;
    const { title, details = {}, beforeExecution } = confirmation;
    // A question in mid-call belongs to that run alone, so no retry may find its answer.
    const subject = beforeExecution ? [confirmation, attempt.args] : randomUUID();
    const stored = await this.open(attempt, { question: { title, details: shownValues(details) } }, subject);
    const deadline = beforeExecution ? deadlineOf(attempt) : Date.parse(stored.request.expiresAt);
    try {
      const outcome = await asking.ask({ attempt, stored, deadline, beforeExecution });
      const status = outcome.request?.status ?? 'pending';
      if (status === 'pending' && beforeExecution) throw unanswered(stored.request, outcome, attempt);
      if (status === 'pending') return false;
      const isMine = await requests.spend(attempt.caller, stored);
      return status === 'approved' && (isMine || (await this.confirm(attempt, confirmation)));
    } finally {
      if (!beforeExecution) await requests.cancel(attempt.caller, stored.request.app.id, stored.request.id);
    }
  }

  /** Resolves to the approved request, or to undefined when it is gone and there is time to ask anew. */
  private async obtain(attempt: Attempt, stored: StoredRequest): Promise<StoredRequest | undefined> {
    const { requests, asking, signIns } = this.parts;
    const deadline = deadlineOf(attempt);
    const signIn = stored.request.signIn && signIns.taskFor(attempt);
    const outcome = await asking.ask({ attempt, stored, deadline, beforeExecution: true, signIn });
    const { request } = outcome;
    if (request?.status === 'approved') return { ...stored, request };
    if (request === undefined && Date.now() < deadline) return undefined;
    if (request === undefined || request.status === 'pending') throw unanswered(stored.request, outcome, attempt);
    await requests.spend(attempt.caller, stored);
    throw refused(request);
  }

  private async openFor(attempt: Attempt, lacksConsent: boolean, reason: Ruling['approval']): Promise<StoredRequest> {
    const { book, signIns } = this.parts;
    const { caller, installed, tool, args } = attempt;
    const asks: Asks = {
      consent: lacksConsent ? { changes: await book.changes(caller, installed, tool) } : undefined,
      approval: reason && { reason, arguments: shownValues(args) },
      signIn: await signIns.taskFor(attempt).need(),
    };
    const offer = book.offerFor(installed, { client: caller.client, tool, wholeApp: lacksConsent });
    return this.open(attempt, asks, reason && [reason, args], offer);
  }

  /** Calls share a request when all that the user would be shown is the same, `subject` included. */
  private open(attempt: Attempt, asks: Asks, subject: unknown, offer?: Grant): Promise<StoredRequest> {
    const { caller, installed, tool, connection } = attempt;
    const { name, description, risk } = tool;
    const terms = this.parts.book.termsOf(installed);
    const key = digestOf([caller.client, installed.app.id, terms.factsDigest, terms.pinOf(tool), connection, subject]);
    const draft = { client: caller.client, app: terms.profile, tool: { name, description, risk }, connection, ...asks };
    return this.parts.requests.open(caller, key, draft, offer);
  }
}
