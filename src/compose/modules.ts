import { createLeanCanvasApp } from '../apps/leancanvas/app.js';
import type { AppDefinition } from '../model/action.js';
import type { ModuleBinding } from '../model/bindings/module.js';
import type { Config } from '../model/config.js';
import type { Source } from '../model/installed-app.js';
import type { Executor } from '../model/ports/executor.js';
import type { Logger } from '../model/ports/logger.js';
import { createModuleSource } from '../sources/modules/source.js';

export interface ModulesOptions {
  config(): Config;
  log: Logger;
  /** The apps of the program that embeds the gateway. */
  apps?: readonly AppDefinition[];
}

/** The source and the executor of apps written in code, joined by the definitions that one finds and the other runs. */
export function composeModules({ config, log, apps = [] }: ModulesOptions): {
  source: Source;
  loadExecutor(): Promise<Executor<ModuleBinding>>;
} {
  const definitions = new Map<string, AppDefinition>();
  const leanCanvas = createLeanCanvasApp({ vendorSchemaPath: () => config().leancanvas?.schema });
  const builtIn = apps.some(({ id }) => id === leanCanvas.id) ? apps : [...apps, leanCanvas];
  return {
    source: createModuleSource({ config, builtIn, definitions }),
    loadExecutor: async () => (await import('../executors/module/executor.js')).createModuleExecutor(definitions, log),
  };
}
