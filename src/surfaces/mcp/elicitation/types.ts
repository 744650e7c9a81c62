import type { Caller } from '../../../model/caller.js';
import type { AskUser } from '../../../model/ports/policy.js';

/** What an answer is bound to, besides the request's method. */
export interface AskedCall {
  caller: Caller;
  /** The tool's or prompt's name, or the resource's URI. */
  name: string;
  args: unknown;
}

/** One protocol era's way to the user. */
export type Channel = Required<Pick<AskUser, 'choose' | 'elicit'>>;

/** What decides how a client's user can be asked. */
export interface Peer {
  /** From revision 2026-07-28 on. */
  usesRounds: boolean;
  capabilities: unknown;
}
