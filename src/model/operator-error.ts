import { BridgeError } from './errors.js';

/** A fault of the gateway's own machinery, such as its database. Its message is not for remote users. */
export class OperatorError extends BridgeError {}

/** Whether only the operator may read the message: the fault is ours, or it names one of the host's `places`. */
export function isForOperator(error: BridgeError, places: readonly (string | undefined)[]): boolean {
  return (
    error instanceof OperatorError ||
    error.code === 'INTERNAL_ERROR' ||
    places.some((place) => place !== undefined && error.message.includes(place))
  );
}
