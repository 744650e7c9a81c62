import { createLeanCanvasApp } from '../apps/leancanvas/app.js';
import { createModuleKind } from '../executors/module/kind.js';
import type { AppDefinition } from '../model/action.js';
import type { ModuleBinding } from '../model/bindings/module.js';
import type { Config } from '../model/config.js';
import type { Source } from '../model/installed-app.js';
import type { BindingKind } from '../model/ports/executor.js';
import { createModuleSource } from '../sources/modules/source.js';

export interface ModulesOptions {
  config(): Config;
  /** The apps of the program that embeds the gateway. */
  apps?: readonly AppDefinition[];
}

/** The source and the executor of apps written in code, joined by the definitions that one finds and the other runs. */
export function composeModules({ config, apps = [] }: ModulesOptions): {
  source: Source;
  kind: BindingKind<ModuleBinding>;
} {
  const definitions = new Map<string, AppDefinition>();
  const leanCanvas = createLeanCanvasApp({ vendorSchemaPath: () => config().leancanvas?.schema });
  const builtIn = apps.some(({ id }) => id === leanCanvas.id) ? apps : [...apps, leanCanvas];
  return { source: createModuleSource({ config, builtIn, definitions }), kind: createModuleKind(definitions) };
}
