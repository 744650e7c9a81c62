import { isDeepStrictEqual } from 'node:util';
import type { App } from '../model/app.js';
import { LOCAL_OWNER } from '../model/caller.js';
import type { AppSettings, Config } from '../model/config.js';
import type { InstalledApp } from '../model/installed-app.js';
import { own } from '../model/json.js';
import { derivedFrom } from './compiled-from.js';

/** What the config and the command line say about an app. */
export function settingsFor(id: string, config: Config): AppSettings {
  const settings = own(config.apps, id) ?? {};
  const baseUrl = config.selection?.baseUrl;
  return baseUrl === undefined ? settings : { ...settings, baseUrl };
}

/** Lays the user's settings over found apps. An app stays the same object for as long as it and its settings do. */
export function createConfigurer(): (found: InstalledApp, config: Config, hiddenFrom?: string[]) => InstalledApp {
  const configured = new WeakMap<InstalledApp, InstalledApp>();
  return (found, config, hiddenFrom) => {
    // An app that an organisation deployed is not the operator's app of the same id.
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

/** Requirements that name the descriptor's own schemes go with them. */
function withAuth(app: App, { auth }: AppSettings): App {
  return { ...app, auth, security: undefined, tools: app.tools.map((tool) => ({ ...tool, security: undefined })) };
}
