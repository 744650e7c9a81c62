import type { Caller } from '../model/caller.js';
import { BridgeError, isForOperator, toBridgeError } from '../model/errors.js';
import type { Runtime } from './runtime.js';

/** A failure outside the call path as its caller may see it. Our own faults and the host's paths go to the log. */
export function errorShownTo(
  { remote }: Pick<Caller, 'remote'>,
  thrown: unknown,
  { home, log }: Pick<Runtime, 'home' | 'log'>,
): BridgeError {
  const error = toBridgeError(thrown);
  const { code, message, retryable } = error;
  if (remote ? !isForOperator(error, [home]) : code !== 'INTERNAL_ERROR') return error;
  log.error(message, { stack: thrown instanceof Error ? thrown.stack : undefined });
  if (!remote) return error;
  return new BridgeError(code, 'The gateway could not do this. Its operator finds why in the log.', { retryable });
}
