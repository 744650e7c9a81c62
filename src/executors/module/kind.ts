import type { ModuleBinding } from '../../model/bindings/module.js';
import type { BindingKind } from '../../model/ports/binding-kind.js';

export const moduleKind: BindingKind<ModuleBinding> = {
  commands: (_binding, { channel, source }) =>
    channel === 'built-in' ? [] : [`the JavaScript module ${source}, inside the gateway's process`],
  lintHints: () => ({ takesArgumentsAsIs: true }),
};
