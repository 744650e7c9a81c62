import type { Tool } from '../app.js';
import type { Caller } from '../caller.js';
import type { InstalledApp } from '../installed-app.js';
import type { JsonObject, ValueObject } from '../json.js';

/** A question that only the user may answer. */
export interface Question {
  /** The pending request that it belongs to. */
  requestId: string;
  /** The whole question as plain text. */
  text: string;
  /** The first is always the refusal. */
  choices: { value: string; label: string }[];
  /** Nothing has run yet, so the call may be abandoned and made again once the answer is in. */
  beforeExecution: boolean;
  /** Aborts once the question is moot: answered elsewhere, or expired. */
  signal: AbortSignal;
}

/** How a surface reaches its user during one call. */
export interface AskUser {
  /** By elicitation or on the terminal. Resolves to a choice's value, or undefined when left unanswered for now. */
  choose?(question: Question): Promise<string | undefined>;
  /** Relays an upstream server's MCP elicitation, under the server's own key for it if it gave one. */
  elicit?(params: JsonObject, key?: string): Promise<JsonObject>;
  mayOpenBrowser: boolean;
  /** The user gave consent and approval for this one call in advance. */
  saidYes?: boolean;
  /** Shows the user something that needs no answer. */
  tell?(text: string): void;
  /** For a call that no client gives up on: wait this long for an answer from anywhere, even with nobody to ask. */
  waitMs?: number;
}

/** A call that wants to go ahead. */
export interface Attempt {
  caller: Caller;
  installed: InstalledApp;
  tool: Tool;
  /** Rules may name the tool by this too. */
  publishedName?: string;
  args: ValueObject;
  connection?: string;
  ask: AskUser;
  signal: AbortSignal;
  /** Another call made this one, so work has been done that starting over would repeat. */
  isChild?: boolean;
  /** When the client sent its request, in epoch milliseconds. */
  arrivedAt: number;
  /** How long it may take once admitted. */
  timeoutMs: number;
  /** Is given what the user wrote for the agent with an answer, to go with the call's outcome. */
  onNote?(note: string): void;
}

export interface Admission {
  approved: boolean;
}

export interface Confirmation {
  title: string;
  details?: JsonObject;
  /** Left unanswered, such a question throws `CONSENT_REQUIRED`, and one in mid-call `APPROVAL_REQUIRED`. */
  beforeExecution: boolean;
}

export interface Policy {
  /** Denied tools are neither listed nor found. */
  isDenied(installed: InstalledApp, toolName: string, publishedName?: string): boolean;
  /** Rules, consent, approval and sign-in. Resolves when the call may run, and throws otherwise. */
  admit(attempt: Attempt): Promise<Admission>;
  /**
   * One yes-or-no question outside `admit`: an app's request in mid-call, or leave to contact a new origin. A late
   * answer serves the same question once, whichever of the app's tools puts it.
   */
  confirm(attempt: Attempt, request: Confirmation): Promise<boolean>;
  close(): Promise<void>;
}
