import { BridgeError, type ErrorCode } from '../../model/errors.js';
import type { ProcessOutcome } from '../../model/ports/processes.js';
import { excerpt } from './output.js';

export type Meaning = [report: RegExp, code: ErrorCode, nextStep: string];

/** A failed script, under the code of the first meaning that fits what its interpreter reported. */
export function scriptError(subject: string, { exitCode, stderr }: ProcessOutcome, meanings: Meaning[]): BridgeError {
  const said = excerpt(stderr);
  const [, code = 'EXECUTION_ERROR', nextStep = ''] = meanings.find(([report]) => report.test(said)) ?? [];
  return new BridgeError(code, `${subject} failed: ${said || `it exited with code ${exitCode}.`} ${nextStep}`.trim());
}
