import type { AppDefinition } from '../../model/action.js';
import type { ModuleBinding } from '../../model/bindings/module.js';
import type { BindingKind } from '../../model/ports/executor.js';

/** `definitions` holds the code behind each app, by the app's source. */
export function createModuleKind(definitions: ReadonlyMap<string, AppDefinition>): BindingKind<ModuleBinding> {
  return {
    reach: (_binding, { channel, source }) =>
      channel === 'built-in' ? {} : { commands: [`the JavaScript module ${source}, inside the gateway's process`] },
    load: async ({ log }) => (await import('./executor.js')).createModuleExecutor(definitions, log),
  };
}
