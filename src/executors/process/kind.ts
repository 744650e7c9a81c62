import type { ProcessBinding } from '../../model/bindings/process.js';
import type { BindingKind } from '../../model/ports/executor.js';
import { missingCommand, showCommand } from '../common/command.js';

export const processKind: BindingKind<ProcessBinding> = {
  reach: (binding) => ({ commands: [showCommand(binding)] }),
  unavailable: missingCommand,
  load: async ({ processes }) => (await import('./executor.js')).createProcessExecutor(processes),
};
