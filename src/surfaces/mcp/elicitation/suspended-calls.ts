import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import type { Owner } from '../../../model/caller.js';
import { messageOf } from '../../../model/errors.js';
import type { JsonObject } from '../../../model/json.js';
import { LIMITS } from '../../../model/limits.js';
import type { Store, Topic } from '../../../model/ports/store.js';
import { Presence } from '../../../store/presence.js';
import { type Mailbox, Mailboxes } from '../mailboxes.js';

const CANCELLATIONS: Topic<string> = { name: 'parked-call-cancellations' };
const PROBE_MS = 1000;
/** A resumed call may run for as long as its app's timeout allows. */
const OUTCOME_LIFE_MS = 24 * 60 * 60_000;

/** Where a call waits: its mailbox, and the lock that shows its process to be alive. */
export interface Spot {
  address: string;
  presence: string;
}

interface ParkedCall {
  /** Resolves to the retry's result. */
  resume(answer: JsonObject | undefined, signal: AbortSignal): Promise<unknown>;
  abandon(): void;
}

interface Retry {
  answer?: JsonObject;
  replyTo: string;
}

type Outcome = { result: unknown } | { error: { code: number; message: string; data?: unknown } };

/** Calls that wait in mid-run for an answer. Each stays in its process, and a retry that lands on another is relayed. */
export class Parking {
  private readonly mailboxes: Mailboxes;

  constructor(private readonly store: Store) {
    this.mailboxes = new Mailboxes(store);
  }

  async park(owner: Owner, call: ParkedCall): Promise<Spot> {
    const presence = new Presence(this.store);
    try {
      const spot = { address: randomUUID(), presence: await presence.enter() };
      const mailbox = await this.mailboxes.open<Retry>(owner, spot.address);
      this.attend(owner, call, mailbox)
        .finally(() => presence.leave())
        // The retry that waits for the outcome sees the presence end.
        .catch(() => undefined);
      return spot;
    } catch (error) {
      call.abandon();
      await presence.leave();
      throw error;
    }
  }

  /** A call that is gone is not started again, since part of it has run. */
  async resume(owner: Owner, spot: Spot, answer: JsonObject | undefined, signal: AbortSignal): Promise<unknown> {
    const replyTo = randomUUID();
    const mailbox = await this.mailboxes.open<Outcome>(owner, replyTo, OUTCOME_LIFE_MS);
    const cancel = (): void => this.store.publish(CANCELLATIONS, replyTo);
    try {
      if (!(await this.mailboxes.deliver(owner, spot.address, { answer, replyTo }))) throw gone();
      signal.addEventListener('abort', cancel);
      const outcome = await this.outcomeFrom(spot, mailbox, () => signal.aborted && cancel());
      if ('result' in outcome) return outcome.result;
      throw new ProtocolError(outcome.error.code, outcome.error.message, outcome.error.data);
    } finally {
      signal.removeEventListener('abort', cancel);
      mailbox.close();
    }
  }

  private async attend(owner: Owner, call: ParkedCall, mailbox: Mailbox<Retry>): Promise<void> {
    const expiry = setTimeout(mailbox.close, LIMITS.requestLifeMs).unref();
    const retry = await mailbox.letter;
    clearTimeout(expiry);
    if (retry === undefined) return call.abandon();
    const wanted = new AbortController();
    const unsubscribe = await this.store.subscribe(CANCELLATIONS, {
      onMessage: (replyTo) => replyTo === retry.replyTo && wanted.abort(),
    });
    const outcome = await call.resume(retry.answer, wanted.signal).then((result) => ({ result }), failureOf);
    unsubscribe();
    await this.mailboxes.deliver(owner, retry.replyTo, outcome);
  }

  /** `remind` is called while waiting, since a cancellation may overtake the retry that it is about. */
  private async outcomeFrom({ presence }: Spot, mailbox: Mailbox<Outcome>, remind: () => void): Promise<Outcome> {
    for (;;) {
      const outcome = await Promise.race([mailbox.letter, sleep(PROBE_MS, undefined, { ref: false })]);
      if (outcome !== undefined) return outcome;
      remind();
      if (!(await new Presence(this.store).isAlive(presence))) break;
    }
    await mailbox.collect();
    mailbox.close();
    return (await mailbox.letter) ?? Promise.reject(gone());
  }
}

function failureOf(error: unknown): Outcome {
  const { code, data } =
    error instanceof ProtocolError ? error : { code: ProtocolErrorCode.InternalError, data: undefined };
  return { error: { code, message: messageOf(error), data } };
}

function gone(): ProtocolError {
  return new ProtocolError(
    ProtocolErrorCode.InvalidParams,
    'The call that asked this question no longer waits. Check what it did before you make it again.',
  );
}
