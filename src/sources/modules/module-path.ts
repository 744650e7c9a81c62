import { isWebUrl } from '../../system/paths.js';

export function isModulePath(source: string): boolean {
  return /\.[cm]?[jt]s$/i.test(source) && !isWebUrl(source);
}
