import { bindingKinds } from '../../executors/table.js';
import type { App } from '../../model/app.js';
import { bindingsOf } from '../../model/app.js';
import { providerUrls } from '../../model/auth.js';
import type { Config } from '../../model/config.js';
import { originsOf } from '../../system/http/origins.js';

/** Whether `trustedOrigins` lists every origin that the app can contact, and every origin in `others`. */
export function isTrusted(app: App, { trustedOrigins }: Config, others: string[] = []): boolean {
  const origins = trustedOrigins.length === 0 ? [] : [...others, ...contactedOrigins(app)];
  return origins.length > 0 && origins.every((origin) => trustedOrigins.includes(origin));
}

/**
 * Every origin that the app's calls and sign-ins go to. An address that is not a valid URL is returned unchanged, so it
 * never matches a trusted origin.
 */
function contactedOrigins(app: App): string[] {
  const urls = [app.baseUrl ?? [], ...Object.values(app.auth ?? {}).map(providerUrls)].flat();
  const origins = new Set(urls.map((url) => originsOf([url])[0] ?? url));
  const installed = { app, settings: {} };
  for (const binding of bindingsOf(app))
    for (const origin of bindingKinds.origins(binding, installed)) origins.add(origin);
  return [...origins];
}
