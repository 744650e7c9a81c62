import type { AcpBinding } from '../../model/bindings/acp.js';
import type { BindingKind } from '../../model/ports/binding-kind.js';
import { missingCommand, showCommand } from '../common/command.js';
import { isOperation, unknownOperationMessage } from './operation-names.js';

export const acpKind: BindingKind<AcpBinding> = {
  commands: ({ agent }) => [showCommand(agent)],
  folders: ({ agent }, directory) => [agent.cwd ?? directory],
  lintHints: () => ({ isDefinedByProtocol: true }),
  unavailable: ({ agent, operation }, installed, env) =>
    isOperation(operation) ? missingCommand(agent, installed, env) : unknownOperationMessage(operation),
  load: async (services) => (await import('./executor.js')).createAcpExecutor(services),
};
