import type { ActionContext, AppDefinition, ChildCallOptions } from '../../model/action.js';
import type { ModuleBinding } from '../../model/bindings/module.js';
import { BridgeError } from '../../model/errors.js';
import type { CallScope, Executor, Invocation } from '../../model/ports/executor.js';
import type { Logger, LogLevel } from '../../model/ports/logger.js';
import type { Reply } from '../../model/result.js';
import { parseJson, stringifyJson, tryParseJson } from '../../system/json.js';
import { runAction } from './run-action.js';

export function createModuleExecutor(
  definitions: ReadonlyMap<string, AppDefinition>,
  log: Logger,
): Executor<ModuleBinding> {
  return {
    async execute(binding, call): Promise<Reply> {
      const definition = definitions.get(call.installed.source);
      const action = definition?.actions.find(({ name }) => name === binding.action);
      if (definition === undefined || action === undefined) {
        const message = `${call.installed.source} has no action "${binding.action}". List the app's tools again.`;
        throw new BridgeError('UNKNOWN_TOOL', message);
      }
      return runAction(action, call.args, contextOf(call, definition.services, log));
    },
  };
}

function contextOf(call: Invocation, services: unknown, log: Logger): ActionContext {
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
    call<Result>(name: string, args = {}, options?: ChildCallOptions): Promise<Result> {
      const result = callChild(call.scope, name, args, options) as Promise<Result>;
      // A child call that the action never awaits is cancelled, and its unhandled rejection would end the process.
      result.catch(() => undefined);
      return result;
    },
  };
}

async function callChild(scope: CallScope, name: unknown, args: unknown, options?: ChildCallOptions): Promise<unknown> {
  if (typeof name !== 'string')
    throw new TypeError('context.call takes the name of a tool first, as in context.call("notes:add", { text }).');
  // Round-trip through JSON, so that a date or an undefined field reaches the tool as it would from any other caller.
  const { content } = await scope.call(name, parseJson(stringifyJson(args)), options);
  const [block] = content;
  if (content.length !== 1 || block?.type !== 'text') return content;
  const value = tryParseJson(block.text);
  return value === undefined ? block.text : value;
}
