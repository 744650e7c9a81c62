import type { AcpBinding } from '../../model/bindings/acp.js';
import { BridgeError } from '../../model/errors.js';
import type { Executor, ExecutorServices, Invocation } from '../../model/ports/executor.js';
import type { Reply } from '../../model/result.js';
import { processSpec } from '../common/command.js';
import { Agent } from './agent.js';
import { isOperation, unknownOperationMessage } from './operation-names.js';
import { OPERATIONS } from './operations.js';
import { withAskingEnvironment } from './quirks.js';
import { SESSION_RECORDS, Sessions } from './sessions.js';

/** Each owner gets a separate agent process, so that sessions, turns and credentials are never shared. */
export function createAcpExecutor({ processes, store }: ExecutorServices): Executor<AcpBinding> {
  const byApp = new Map<string, Map<string, Sessions>>();

  function sessionsFor(binding: AcpBinding, { installed, caller, authorization }: Invocation): Sessions {
    const { askingMode } = binding;
    const spec = withAskingEnvironment(processSpec(binding.agent, installed, authorization), askingMode);
    const { command, args, env, cwd } = spec;
    const key = JSON.stringify([caller.organization, caller.user, command, args, env, cwd, askingMode]);
    const ofApp = byApp.get(spec.appId) ?? new Map<string, Sessions>();
    const sessions =
      ofApp.get(key) ??
      new Sessions(
        () => new Agent(installed.app.name, spec, askingMode, processes),
        store.records(SESSION_RECORDS, caller),
      );
    byApp.set(spec.appId, ofApp.set(key, sessions));
    return sessions;
  }

  async function release(appId: string): Promise<void> {
    const released = [...(byApp.get(appId)?.values() ?? [])];
    byApp.delete(appId);
    await Promise.all(released.map((sessions) => sessions.close()));
  }

  return {
    async execute(binding, call): Promise<Reply> {
      if (!isOperation(binding.operation))
        throw new BridgeError('NOT_IMPLEMENTED', unknownOperationMessage(binding.operation));
      return OPERATIONS[binding.operation](sessionsFor(binding, call), call);
    },
    release,
    async close(): Promise<void> {
      await Promise.all([...byApp.keys()].map(release));
    },
  };
}
