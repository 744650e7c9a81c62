import type { TemplatePart } from '../template.js';

/** A script for a real shell. Values reach it out of band and never become script text. */
export interface ShellBinding {
  kind: 'shell';
  script: ScriptPart[];
  cwd: string;
  /** Set in addition to the app's variables. The call fails if a required variable that is named here is unset. */
  env?: Record<string, TemplatePart>;
  /** The environment variable in which the script receives the app's persistent working folder, if it needs one. */
  workFolderVariable?: string;
}

export type ScriptPart =
  | TemplatePart
  /** A word for each element of this array argument. */
  | { words: string }
  /** `--name value` for every argument. */
  | { allAsFlags: true };
