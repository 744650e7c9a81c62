import type { ValueTemplate } from '../template.js';
import type { Command } from './command.js';

/** One process for each call. */
export interface ProcessBinding extends Command {
  kind: 'process';
  /** Command-line arguments that follow `args`. */
  argv?: ArgvPart[];
  /** `request` is the AAI request envelope for that tool name, and makes stdout the response envelope. */
  stdin?: { request: string } | { arg: string };
  /** `json`: stdout must be JSON. `text`: stdout and stderr as they came. `auto`: stdout, compacted if it is JSON. */
  output: 'json' | 'text' | 'auto';
  /** Added only once the user has approved the call, and refused in any argument. */
  confirmFlag?: string;
  /** `confirmFlag` belongs to the app's other commands. It is still refused in arguments, but never added. */
  neverConfirms?: boolean;
}

export type ArgvPart =
  | string
  /** A positional word, or one for each element of an array. `free` lets words start with a dash. */
  | { arg: string; free?: boolean }
  /** `--flag value`. True is the bare flag, false and null nothing, an array the flag repeated. */
  | { arg: string; flag: string }
  /** Every argument as `--kebab-name value`, by the same rules. */
  | { allAsFlags: true }
  /** All the arguments, or the given value, as one word of JSON. */
  | { json: true | ValueTemplate };
