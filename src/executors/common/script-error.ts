import { BridgeError, type ErrorCode } from '../../model/errors.js';
import type { ProcessOutcome } from '../../model/ports/processes.js';
import { excerpt } from './output.js';

export type ErrorRule = [report: RegExp, code: ErrorCode, nextStep: string];

/** The error for a failed script, with the code of the first rule that matches its stderr. */
export function scriptError(subject: string, { exitCode, stderr }: ProcessOutcome, rules: ErrorRule[]): BridgeError {
  const reported = excerpt(stderr);
  const [, code = 'EXECUTION_ERROR', nextStep = ''] = rules.find(([report]) => report.test(reported)) ?? [];
  return new BridgeError(
    code,
    `${subject} failed: ${reported || `it exited with code ${exitCode}.`} ${nextStep}`.trim(),
  );
}
