import type { ProcessBinding } from '../../model/bindings/process.js';
import type { BindingKind } from '../../model/ports/binding-kind.js';
import { missingCommand, showCommand } from '../common/command.js';

export const processKind: BindingKind<ProcessBinding> = {
  commands: (binding) => [showCommand(binding)],
  folders: ({ cwd }, directory) => [cwd ?? directory],
  lintHints: () => ({ isCommand: true }),
  unavailable: missingCommand,
  load: async ({ processes }) => (await import('./executor.js')).createProcessExecutor(processes),
};
