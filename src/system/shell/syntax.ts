/** Stands for a hole in a script's text. No real script can hold a NUL. */
export const HOLE = '\0';

export const KEYWORD = /^(if|then|else|elif|while|until|do|time|coproc|!|\{)$/;
export const ASSIGNMENT = /^([A-Za-z_]\w*)\+?=/;
export const REDIRECTION = /^(<<<|<<-?|&>>?|[<>][&|>]?)$/;
export const ARITHMETIC_TEST = /^-(eq|ne|lt|le|gt|ge|v)$/;

export type Quoting = 'bare' | 'double' | 'single' | 'ansi';

/** The words of a command, without their quotes, and which of them is meant. */
export interface WordInCommand {
  words: string[];
  wordIndex: number;
  /** The shell may make several words of it. */
  isSplit: boolean;
}

/** Where in a script one hole is. */
export interface Place {
  quoting: Quoting;
  /** The command that it is in, then those around it: what `$(…)` prints becomes part of an outer word. */
  commands: WordInCommand[];
  /** How many of the script's commands have begun by here. */
  commandsSoFar: number;
  /** The construct around it in which the shell would not take a value as plain text. */
  trap?: string;
}

/** Where the script expands a variable of its own. */
export interface Reference {
  name: string;
  place: Place;
}

export interface Scan {
  text: string;
  places: Place[];
  references: Reference[];
  commands: { words: string[]; isPipedTo: boolean }[];
  isBalanced: boolean;
  /** Somewhere it takes a variable's value as an expression or as code. */
  evaluatesVariables: boolean;
}

/** What a value is to the command that gets it: plain data, by design what is run, or part of some code. */
export type Role = 'data' | 'program' | { trap: string };
