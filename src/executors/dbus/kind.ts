import type { DbusBinding } from '../../model/bindings/desktop.js';
import type { BindingKind } from '../../model/ports/executor.js';

export const dbusKind: BindingKind<DbusBinding> = {
  reach: ({ service, bus }) => ({ commands: [`D-Bus service ${service} on the ${bus} bus`] }),
  load: async ({ env }) => (await import('./executor.js')).createDbusExecutor(env),
};
