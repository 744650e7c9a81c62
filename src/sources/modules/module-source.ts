import type { AppDefinition } from '../../model/action.js';
import type { Config, NamedSource } from '../../model/config.js';
import type { Channel, InstalledApp, ScanResult, Source } from '../../model/installed-app.js';
import { problemFrom } from '../../model/problem.js';
import { compileApp } from '../../sdk/compile.js';
import { isModulePath } from './module-path.js';

export interface ModuleSourceOptions {
  config(): Config;
  /** Apps whose code is already in this process. */
  builtIn: readonly AppDefinition[];
  /** This source adds each app's definition here, keyed by the app's `source`, for the module executor to run. */
  definitions: Map<string, AppDefinition>;
}

interface Candidate extends Omit<NamedSource, 'channel'> {
  channel: Channel;
  load(): Promise<AppDefinition>;
}

/**
 * Serves the apps that are written in code. Importing a module runs it, so only modules that the user named are
 * imported. Each is imported once, so an edit needs a restart.
 */
export function createModuleSource({ config, builtIn, definitions }: ModuleSourceOptions): Source {
  const results = new Map<string, Promise<ScanResult>>();

  async function install({ source, channel, id, load }: Candidate): Promise<ScanResult> {
    try {
      const definition = await load();
      const app = { ...compileApp(definition), id: id ?? definition.id };
      const installed: InstalledApp = { app, source, channel, settings: {} };
      definitions.set(source, definition);
      return { apps: [installed], problems: [] };
    } catch (error) {
      return { apps: [], problems: [problemFrom(source, error)] };
    }
  }

  function installOnce(candidate: Candidate): Promise<ScanResult> {
    const key = JSON.stringify([candidate.source, candidate.channel, candidate.id]);
    const result = results.get(key) ?? install(candidate);
    results.set(key, result);
    return result;
  }

  return {
    async scan(): Promise<ScanResult> {
      const named = config().named.filter(({ source }) => isModulePath(source));
      const found = await Promise.all([...builtIn.map(fromDefinition), ...named.map(fromModule)].map(installOnce));
      return { apps: found.flatMap(({ apps }) => apps), problems: found.flatMap(({ problems }) => problems) };
    },
  };
}

function fromDefinition(definition: AppDefinition): Candidate {
  return { source: `built-in:${definition.id}`, channel: 'built-in', load: async () => definition };
}

function fromModule(named: NamedSource): Candidate {
  return { ...named, load: async () => (await import('./import-app.js')).importApp(named.source) };
}
