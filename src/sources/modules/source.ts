import type { AppDefinition } from '../../model/action.js';
import type { AppSettings } from '../../model/config.js';
import type { Channel, Findings, InstalledApp, Source } from '../../model/installed-app.js';
import { problemFrom } from '../../model/problem.js';
import { compileApp } from '../../sdk/compile.js';
import { digestOf } from '../../system/hash.js';
import type { NamedModule } from './named.js';

export interface ModuleSourceOptions {
  /** Apps whose code is already in this process. */
  builtIn(): readonly AppDefinition[];
  named(): readonly NamedModule[];
  settingsOf(appId: string): AppSettings;
  /** Receives the code behind each app, by the app's source, for the executor. */
  definitions: Map<string, AppDefinition>;
}

/** The apps that are written in code. Node runs a module once, so an edit to one takes a restart. */
export function createModuleSource({ builtIn, named, settingsOf, definitions }: ModuleSourceOptions): Source {
  const known = new Map<string, InstalledApp>();

  /** An unchanged app stays the same object, which keeps whatever is cached for it. */
  function install(definition: AppDefinition, source: string, channel: Channel, id = definition.id): InstalledApp {
    const settings = settingsOf(id);
    const key = digestOf([source, channel, id, settings]);
    const installed = known.get(key) ?? { app: { ...compileApp(definition), id }, source, channel, settings };
    known.set(key, installed);
    definitions.set(source, definition);
    return installed;
  }

  return {
    async scan(): Promise<Findings> {
      const found: Findings = {
        apps: builtIn().map((app) => install(app, `built-in:${app.id}`, 'built-in')),
        problems: [],
      };
      for (const { path, channel, id, settings } of named()) {
        if (settings.enabled === false) continue;
        try {
          const { importApp } = await import('./import-app.js');
          found.apps.push(install(await importApp(path), path, channel, id));
        } catch (error) {
          found.problems.push(problemFrom(path, error));
        }
      }
      return found;
    },
  };
}
