import type { Template } from '../template.js';

/** A script for a real shell. Values reach it out of band and never become script text. */
export interface ShellBinding {
  kind: 'shell';
  script: Template;
  cwd?: string;
}
