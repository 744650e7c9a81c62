import type { ActionContext, AppDefinition } from '../../model/action.js';
import type { ModuleBinding } from '../../model/bindings/module.js';
import { BridgeError } from '../../model/errors.js';
import type { Executor, Invocation } from '../../model/ports/executor.js';
import type { Logger, LogLevel } from '../../model/ports/logger.js';
import type { Reply } from '../../model/result.js';
import { ActionCalls, RejectionGuard } from './action-calls.js';
import { runAction } from './run-action.js';

export function createModuleExecutor(
  definitions: ReadonlyMap<string, AppDefinition>,
  log: Logger,
): Executor<ModuleBinding> {
  const guard = new RejectionGuard(log);
  return {
    async execute(binding, call): Promise<Reply> {
      const definition = definitions.get(call.installed.source);
      const action = definition?.actions.find(({ name }) => name === binding.action);
      if (definition === undefined || action === undefined) {
        const message = `${call.installed.source} has no action "${binding.action}". List the app's tools again.`;
        throw new BridgeError('UNKNOWN_TOOL', message);
      }
      const children = new ActionCalls(call.scope, guard);
      return children.finish(await runAction(action, call.args, contextOf(call, children, definition.services, log)));
    },
    close: async () => guard.close(),
  };
}

function contextOf(call: Invocation, children: ActionCalls, services: unknown, log: Logger): ActionContext {
  const logAt =
    (level: LogLevel): Logger[LogLevel] =>
    (message, fields) =>
      log[level](`${call.installed.app.id}:${call.tool.name}: ${message}`, fields);
  return {
    services,
    signal: call.signal,
    progress: (update) => call.progress(update),
    log: { debug: logAt('debug'), info: logAt('info'), warn: logAt('warn'), error: logAt('error') },
    files: call.files,
    // A copy, since child calls take their rights from the original.
    caller: structuredClone(call.caller),
    callId: call.id,
    call: children.call,
  };
}
