import { BridgeError } from '../../model/errors.js';
import type { StartedSignIn } from '../../model/ports/credentials.js';

/** Waits in the background for the user, until they finish, time runs out or the sign-in is cancelled. */
export function waitForUser(
  ttlMs: number,
  wait: (signal: AbortSignal) => Promise<void>,
): Pick<StartedSignIn, 'finished' | 'cancel'> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(signInTimedOut()), ttlMs);
  const finished = wait(controller.signal)
    .catch((error: unknown) => Promise.reject(controller.signal.reason ?? error))
    .finally(() => clearTimeout(timer));
  return { finished, cancel: (): void => controller.abort(new BridgeError('CANCELLED', 'The sign-in was cancelled.')) };
}

export function signInTimedOut(): BridgeError {
  return new BridgeError('AUTH_REQUIRED', 'The sign-in was not finished in time. Start it again.');
}
