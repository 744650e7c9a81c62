import type { TemplatePart } from '../template.js';

/** A script for a real shell. Values reach it out of band and never become script text. */
export interface ShellBinding {
  kind: 'shell';
  script: ScriptPart[];
  cwd: string;
  /** Set besides the app's own variables. A required variable that is named here blocks the call while it is unset. */
  env?: Record<string, TemplatePart>;
  /** The environment variable that names a lasting folder of the app's own, if the script wants one. */
  workFolderVariable?: string;
}

export type ScriptPart =
  | TemplatePart
  /** A word for each element of this array argument. */
  | { words: string }
  /** `--name value` for every argument. */
  | { allAsFlags: true };
