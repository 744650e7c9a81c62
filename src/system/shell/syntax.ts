/** Marks a substituted value in a script's text. No real script can contain a NUL. */
export const PLACEHOLDER = '\0';

export const KEYWORD = /^(if|then|else|elif|while|until|do|time|coproc|!|\{)$/;
export const ASSIGNMENT = /^([A-Za-z_]\w*)\+?=/;
export const REDIRECTION = /^(<<<|<<-?|&>>?|[<>][&|>]?)$/;
export const ARITHMETIC_TEST = /^-(eq|ne|lt|le|gt|ge|v)$/;

export type Quoting = 'bare' | 'double' | 'single' | 'ansi';

/** One word of a command, given as the command's unquoted words and an index. */
export interface WordInCommand {
  words: string[];
  wordIndex: number;
  /** Whether the word undergoes word splitting. */
  isSplit: boolean;
}

/** The syntactic context of a placeholder or variable reference. */
export interface ShellContext {
  quoting: Quoting;
  /** The innermost command first, then the enclosing ones, since the output of `$(…)` becomes part of an outer word. */
  commands: WordInCommand[];
  /** How many of the script's commands start at or before this point. */
  commandsSoFar: number;
  /** The enclosing construct, if any, in which the shell would not treat a value as plain text. */
  hazard?: string;
}

/** An expansion of one of the script's own variables. */
export interface Reference {
  name: string;
  context: ShellContext;
}

export interface Scan {
  text: string;
  contexts: ShellContext[];
  references: Reference[];
  commands: { words: string[]; isPipedTo: boolean }[];
  isBalanced: boolean;
  /** Whether the script evaluates some variable's value as an expression or as code. */
  evaluatesVariables: boolean;
}

/** How a command treats a value: as plain data, as the whole program by design, or unsafely as part of some code. */
export type Role = 'data' | 'program' | { hazard: string };
