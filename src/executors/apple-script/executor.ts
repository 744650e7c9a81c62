import type { AppleScriptBinding } from '../../model/bindings/desktop.js';
import { BridgeError, type ErrorCode } from '../../model/errors.js';
import type { Executor, Invocation } from '../../model/executor.js';
import type { Processes, ProcessOutcome } from '../../model/processes.js';
import type { Reply } from '../../model/result.js';
import { openResponse, requestEnvelope } from '../common/aai-envelope.js';
import { decodeOutput, excerpt, looseReply } from '../common/output.js';
import { appleEventProgram } from './apple-event.js';
import { appleScriptProgram } from './apple-script.js';
import { jxaProgram } from './jxa.js';
import type { Program } from './program.js';

const MEANINGS: [numbers: number[], code: ErrorCode, nextStep: string][] = [
  [[-1743, -1744], 'AUTH_DENIED', 'The user must allow it under System Settings > Privacy & Security > Automation.'],
  [[-1719, -1728, -43], 'NOT_FOUND', ''],
  [[-600, -609, -10810, -10814], 'SERVICE_UNAVAILABLE', 'Install or start the app.'],
  [[-1708], 'NOT_IMPLEMENTED', 'Check the descriptor against the installed app.'],
  [[-1712], 'TIMEOUT', ''],
  [[-128], 'CANCELLED', ''],
];

export function createAppleScriptExecutor(processes: Processes): Executor<AppleScriptBinding> {
  return {
    async execute(binding, call): Promise<Reply> {
      const { language, script, argv } = programFor(binding, call);
      // The dash is the script, on stdin. Whatever follows it is no option.
      const args = ['-l', language, '-', ...argv];
      const spec = { appId: call.installed.app.id, command: 'osascript', args, secrets: call.authorization.secrets };
      const outcome = await processes.run(spec, { input: script, signal: call.signal });
      if (outcome.exitCode !== 0) throw failure(outcome, call);
      const text = decodeOutput(outcome.stdout);
      return 'request' in binding ? openResponse(text, call) : looseReply(text);
    },
  };
}

function programFor(binding: AppleScriptBinding, call: Invocation): Program {
  if ('request' in binding) return appleEventProgram(binding, requestEnvelope(binding.request, call));
  const scope = { args: call.args, variables: call.authorization.variables };
  return (binding.language === 'jxa' ? jxaProgram : appleScriptProgram)(binding.script, scope);
}

/** osascript ends its report with the error's number in brackets. */
function failure({ exitCode, stderr }: ProcessOutcome, call: Invocation): BridgeError {
  const number = Number(/\((-\d+)\)$/.exec(stderr.trimEnd())?.[1]);
  const [, code = 'EXECUTION_ERROR', nextStep = ''] = MEANINGS.find(([numbers]) => numbers.includes(number)) ?? [];
  const reason = excerpt(stderr) || `osascript exited with code ${exitCode}.`;
  return new BridgeError(code, `The script for ${call.installed.app.name} failed: ${reason} ${nextStep}`.trim());
}
