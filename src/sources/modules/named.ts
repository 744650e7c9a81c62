import type { AppSettings } from '../../model/config.js';
import { isWebUrl } from '../../system/paths.js';

/** A module that the user named. No other is ever loaded, since loading one runs it. */
export interface NamedModule {
  /** Absolute. */
  path: string;
  /** The id that the user gave it. */
  id?: string;
  channel: 'command-line' | 'config';
  settings: AppSettings;
}

export function isModulePath(source: string): boolean {
  return /\.[cm]?[jt]s$/i.test(source) && !isWebUrl(source);
}
