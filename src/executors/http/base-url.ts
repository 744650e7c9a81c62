import type { HttpBinding } from '../../model/bindings/http.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { isWebUrl } from '../../system/paths.js';

/** The base URL from the user's settings, else the binding, else the app. Empty when none has one. */
export function baseUrlOf(binding: HttpBinding, installed: Pick<InstalledApp, 'app' | 'settings'>): string {
  return installed.settings.baseUrl ?? binding.baseUrl ?? installed.app.baseUrl ?? '';
}

export function baseUrlProblem(binding: HttpBinding, installed: InstalledApp): string | undefined {
  const baseUrl = baseUrlOf(binding, installed);
  if (isWebUrl(baseUrl)) return undefined;
  const problem = baseUrl === '' ? 'It has no address' : `Its address "${baseUrl}" is not an http or https URL`;
  return `${problem}. Set "baseUrl" for "${installed.app.id}" under "apps" in config.json, or pass --base-url.`;
}
