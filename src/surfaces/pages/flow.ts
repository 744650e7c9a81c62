import { randomUUID } from 'node:crypto';
import { choicesFor } from '../../dialog/choices.js';
import { BridgeError, toBridgeError } from '../../model/errors.js';
import { own } from '../../model/json.js';
import type { SignInNeed } from '../../model/ports/credentials.js';
import type { PendingInteraction, ShownPage } from '../../model/ports/pages.js';
import type { AppProfile } from '../../model/user-request.js';
import type { PolicyService } from '../../policy/index.js';
import { digestOf } from '../../system/hash.js';
import type { Ending, FailedTry, Step, WaitingStep } from './steps.js';

/** One tab's way through all that an app wants of the user: each request in turn, and the sign-in after it. */
export class Visit implements ShownPage {
  private readonly interactions = new Map<string, { interaction: PendingInteraction; release?(): Promise<void> }>();
  private waiting: WaitingStep | undefined;
  private starting: Promise<void> | undefined;
  private ending: Ending = 'gone';
  private isSignInCancelled = false;
  private lastTry: FailedTry | undefined;
  private failure: BridgeError | undefined;

  constructor(
    readonly app: AppProfile,
    private readonly policy: PolicyService,
    /** Where a provider sends the browser afterwards. */
    private readonly returnTo: string | undefined,
    /** Makes a failure fit for the visitor to read. */
    private readonly explain: (thrown: unknown) => BridgeError = toBridgeError,
  ) {}

  /** Errands with one name are the same to the user. `release` is called once this one is over. */
  add(name: string, interaction: PendingInteraction, release?: () => Promise<void>): void {
    this.interactions.set(name, { interaction, release });
    // A call that comes after a failed sign-in waits for the next try.
    this.failure = undefined;
    this.isSignInCancelled = false;
  }

  refusal(): BridgeError | undefined {
    return this.failure;
  }

  async step(): Promise<Step> {
    await this.starting;
    if (this.waiting !== undefined) return this.waiting;
    for (const [name, { interaction, release }] of this.interactions) {
      const step = await this.stepOf(interaction);
      if (step !== undefined) return step;
      this.interactions.delete(name);
      await release?.();
    }
    return { kind: 'end', name: 'end', ending: this.isSignInCancelled ? 'not-signed-in' : this.ending };
  }

  async answer(requestId: string, choice: string | undefined, message: string | undefined): Promise<void> {
    const step = await this.step();
    if (step.kind !== 'request' || step.name !== requestId) return;
    const { interaction, request } = step;
    const answer = choicesFor(request).find(({ value }) => value === choice)?.answer;
    if (answer === undefined) return;
    await this.policy.answer(interaction.caller, requestId, { ...answer, message });
    const need = answer.approve ? await interaction.signIn?.need() : undefined;
    // The user has just seen this very sign-in, and it needs nothing typed.
    if (need !== undefined && need.method !== 'fields' && digestOf(need) === digestOf(request.signIn)) {
      await this.start(interaction, need, {});
    }
  }

  async signIn(stepName: string, values: Record<string, string>): Promise<void> {
    const step = await this.step();
    if (step.kind === 'sign-in' && step.name === stepName) await this.start(step.interaction, step.need, values);
  }

  async cancelSignIn(stepName: string): Promise<void> {
    const step = await this.step();
    if (step.name !== stepName || (step.kind !== 'sign-in' && step.kind !== 'waiting')) return;
    this.close();
    for (const entry of this.interactions.values()) entry.interaction = { ...entry.interaction, signIn: undefined };
    this.isSignInCancelled = true;
    const advice = 'Do not try again unless they ask for it.';
    this.failure = new BridgeError('AUTH_DENIED', `The user cancelled the sign-in to ${this.app.id}. ${advice}`);
  }

  /** Resolves once the sign-in that is under way, if any, has ended either way. */
  async signInEnded(): Promise<void> {
    await this.waiting?.started.finished.catch(() => undefined);
  }

  close(): void {
    const { waiting } = this;
    this.waiting = undefined;
    waiting?.started.cancel();
  }

  private async stepOf(interaction: PendingInteraction): Promise<Step | undefined> {
    if (interaction.requestId !== undefined) {
      const request = await this.policy.findRequest(interaction.caller, interaction.requestId);
      if (request?.status === 'pending') return { kind: 'request', name: request.id, interaction, request };
      const status = request?.status;
      this.ending = status === 'approved' || status === 'rejected' ? status : 'gone';
      if (status !== 'approved') return undefined;
    }
    if (interaction.signIn === undefined) return undefined;
    const need = await interaction.signIn.need();
    if (need !== undefined) return { kind: 'sign-in', name: digestOf(need), interaction, need, lastTry: this.lastTry };
    this.ending = 'signed-in';
    return undefined;
  }

  private start(interaction: PendingInteraction, need: SignInNeed, values: Record<string, string>): Promise<void> {
    this.lastTry = undefined;
    this.starting = this.tryToStart(interaction, need, values).catch((error: unknown) => {
      const kept = need.fields.filter(({ secret }) => !secret).map(({ name }) => [name, own(values, name) ?? '']);
      this.lastTry = { problem: this.explain(error).message, values: Object.fromEntries(kept) };
    });
    return this.starting;
  }

  private async tryToStart(
    interaction: PendingInteraction,
    need: SignInNeed,
    values: Record<string, string>,
  ): Promise<void> {
    const started = await interaction.signIn?.start(need, { values, returnTo: this.returnTo });
    if (started?.url === undefined) return started?.finished;
    const waiting: WaitingStep = { kind: 'waiting', name: randomUUID(), interaction, started };
    const end = (failure?: BridgeError): void => {
      if (this.waiting !== waiting) return;
      this.waiting = undefined;
      this.failure = failure;
      this.lastTry = failure && { problem: failure.message };
    };
    this.waiting = waiting;
    started.finished.then(
      () => end(),
      (error: unknown) => end(this.explain(error)),
    );
  }
}
