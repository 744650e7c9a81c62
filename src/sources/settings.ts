import { isDeepStrictEqual } from 'node:util';
import type { App } from '../model/app.js';
import { LOCAL_OWNER } from '../model/caller.js';
import type { AppSettings, Config } from '../model/config.js';
import type { InstalledApp } from '../model/installed-app.js';
import { own } from '../model/json.js';
import { derivedFrom } from './compiled-from.js';

/** An app's settings from the config, with `--base-url` applied. */
export function settingsFor(id: string, config: Config): AppSettings {
  const settings = own(config.apps, id) ?? {};
  const baseUrl = config.selection?.baseUrl;
  return baseUrl === undefined ? settings : { ...settings, baseUrl };
}

/**
 * Creates a function that applies the user's settings to an app. It returns the same object while the app and its
 * settings are unchanged, because caches are keyed by that identity.
 */
export function createSettingsApplier(): (found: InstalledApp, config: Config, hiddenFrom?: string[]) => InstalledApp {
  const configured = new WeakMap<InstalledApp, InstalledApp>();
  return (found, config, hiddenFrom) => {
    // The config's settings are for the operator's apps, not for another organisation's app with the same id.
    const isOperatorApp = found.organization === undefined || found.organization === LOCAL_OWNER.organization;
    const settings = { ...found.settings, ...(isOperatorApp && settingsFor(found.app.id, config)) };
    const cached = configured.get(found);
    if (cached !== undefined && isDeepStrictEqual([cached.settings, cached.hiddenFrom], [settings, hiddenFrom]))
      return cached;
    const installed: InstalledApp = { ...found, settings, hiddenFrom };
    if (settings.auth !== undefined) {
      installed.app = withAuth(found.app, settings);
      installed.compiledFrom = derivedFrom(found, settings.auth, (app) => withAuth(app, settings));
    }
    configured.set(found, installed);
    return installed;
  };
}

/** Replaces the app's auth schemes, and drops the security requirements because they name the replaced schemes. */
function withAuth(app: App, { auth }: AppSettings): App {
  return { ...app, auth, security: undefined, tools: app.tools.map((tool) => ({ ...tool, security: undefined })) };
}
