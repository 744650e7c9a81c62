import type { Risk } from './app.js';
import type { Owner } from './caller.js';
import type { SignInNeed } from './ports/credentials.js';
import type { Certificate } from './ports/http.js';

/** What consent is tied to, besides the called tool's definition. Each list is sorted. */
export interface Facts {
  origins: string[];
  commands: string[];
  scopes: string[];
  variables: string[];
}

export interface AppProfile {
  id: string;
  name: string;
  description: string;
  source: string;
  toolCount: number;
  facts: Facts;
  /** For a remote user, in place of the commands: it runs something on the gateway's host. */
  usesHost?: boolean;
  /** Whether its certificates may be looked up at loopback and private addresses. */
  allowPrivate: boolean;
}

/** One difference from what the user agreed to earlier. */
export interface Change {
  what: string;
  before?: string;
  after?: string;
}

/** An argument or a detail, as it is shown. */
export interface ShownValue {
  name: string;
  text: string;
  /** How many characters are missing from the end of `text`. */
  omitted?: number;
}

/** Something that waits, or waited, for the user's answer. */
export interface UserRequest {
  id: string;
  status: 'pending' | 'approved' | 'rejected' | 'cancelled';
  /** ISO 8601, like `expiresAt`. */
  createdAt: string;
  expiresAt: string;
  client: string;
  app: AppProfile;
  tool: { name: string; description: string; risk: Risk };
  connection?: string;
  /** Present when the client has no consent for this tool yet. */
  consent?: { changes: Change[] };
  /** Present when this very call must be approved, because of its risk or an `ask` rule. */
  approval?: { reason: 'risk' | 'rule'; arguments: ShownValue[] };
  /** Present, without the two above, for a yes-or-no question. */
  question?: { title: string; details: ShownValue[] };
  /** The sign-in that follows a yes. */
  signIn?: SignInNeed;
  /** What the user wrote for the agent. */
  message?: string;
}

export interface Answer {
  approve: boolean;
  /** Consent for every tool of the app, not only the called one. */
  wholeApp?: boolean;
  /** The longer-lasting yes: no more approvals for this tool or, where only consent is asked, the whole app. */
  always?: boolean;
  /** Reaches the agent with the call's outcome. */
  message?: string;
}

export interface Choice {
  value: string;
  label: string;
  answer: Answer;
}

/** By origin, from handshakes made just now. */
export type Certificates = Record<string, Certificate>;

/** Facts made ready to be shown. */
export interface Description {
  certificates: Certificates;
  /** Plain text that is safe to print on a terminal. */
  text: string;
}

export interface Consent {
  app: string;
  /** Absent when it holds for all of the user's clients. */
  client?: string;
  tools: string[] | 'all';
  /** The tools that need no approval. */
  always: string[];
  /** ISO 8601. */
  grantedAt: string;
}

export type RequestListener = (request: UserRequest, owner: Owner) => void;

export function msUntilExpiry({ expiresAt }: UserRequest): number {
  return Math.max(0, Date.parse(expiresAt) - Date.now());
}
