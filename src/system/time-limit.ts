import { createContext, Script } from 'node:vm';
import { systemCodeOf } from '../model/errors.js';

export type TimeLimit = <T>(work: () => T) => T;

/** Stops synchronous work wherever it is, even inside a regular expression. So the work must change nothing that lasts. */
export function createTimeLimit(ms: number, lateError: () => Error): TimeLimit {
  const script = new Script('work()');
  const context = createContext();
  return (work) => {
    context.work = work;
    try {
      return script.runInContext(context, { timeout: ms });
    } catch (error) {
      throw systemCodeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? lateError() : error;
    } finally {
      context.work = undefined;
    }
  };
}
