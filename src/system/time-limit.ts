import { createContext, Script } from 'node:vm';
import { systemCodeOf } from '../model/errors.js';

export type TimeLimit = <T>(work: () => T, ms?: number) => T;

/**
 * Interrupts synchronous work at any point, even inside a regular expression, so the work must have no side effects.
 */
export function createTimeLimit(defaultMs: number, timeoutError: () => Error): TimeLimit {
  const script = new Script('work()');
  const context = createContext();
  return (work, ms = defaultMs) => {
    context.work = work;
    try {
      return script.runInContext(context, { timeout: ms });
    } catch (error) {
      throw systemCodeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? timeoutError() : error;
    } finally {
      context.work = undefined;
    }
  };
}
