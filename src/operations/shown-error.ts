import type { Caller } from '../model/caller.js';
import { BridgeError, isForOperator, toBridgeError } from '../model/errors.js';
import type { Logger } from '../model/ports/logger.js';

/** Errors that have been through `errorShownTo`. A surface may pass one again, and it must not be logged twice. */
const shown = new WeakSet<BridgeError>();

/** A failure outside the call path as its caller may see it. Our own faults and the host's paths go to the log. */
export function errorShownTo(
  { remote }: Pick<Caller, 'remote'>,
  thrown: unknown,
  { home, log }: { home: string; log: Logger },
): BridgeError {
  const error = toBridgeError(thrown);
  const { code, message, retryable } = error;
  if (shown.has(error) || (remote ? !isForOperator(error, [home]) : code !== 'INTERNAL_ERROR')) return error;
  log.error(message, { stack: thrown instanceof Error ? thrown.stack : undefined });
  const safe = remote
    ? new BridgeError(code, 'The gateway could not do this. Its operator finds why in the log.', { retryable })
    : error;
  shown.add(safe);
  return safe;
}
