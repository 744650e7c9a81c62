import { MessageTooLargeError, RequestError } from '@agentclientprotocol/sdk';
import { BridgeError, type ErrorCode } from '../../model/errors.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import { RPC_CODES } from '../../system/json-rpc.js';
import { excerpt } from '../common/output.js';

const CODES: ReadonlyMap<number, ErrorCode> = new Map([
  [-32000, 'AUTH_REQUIRED'],
  [-32002, 'NOT_FOUND'],
  [RPC_CODES.methodNotFound, 'NOT_IMPLEMENTED'],
  [RPC_CODES.invalidParams, 'INVALID_PARAMS'],
  [-32800, 'CANCELLED'],
]);

/**
 * Converts a failed request to a `BridgeError`. An error that is not the agent's own response means that the connection
 * is lost, and `describeExit` says how the process ended.
 */
export async function agentError(
  name: string,
  error: unknown,
  describeExit: () => Promise<string>,
): Promise<BridgeError> {
  if (error instanceof BridgeError) return error;
  if (error instanceof MessageTooLargeError)
    return tooLarge(`A message from ${name}`, LIMITS.replyBytes, 'Ask for less.');
  if (!(error instanceof RequestError)) {
    const message = `${name} did not answer, and ${await describeExit()}\nThe next call starts it again. If this repeats, check that its command speaks ACP.`;
    return new BridgeError('SERVICE_UNAVAILABLE', message, { cause: error });
  }
  const code = CODES.get(error.code) ?? 'EXECUTION_ERROR';
  const reported = excerpt(`${error.message} ${JSON.stringify(error.data) ?? ''}`);
  const nextStep =
    code === 'AUTH_REQUIRED' ? "\nThe user must sign in with the agent's own command, in a terminal." : '';
  return new BridgeError(code, `${name} reported an error: ${reported}${nextStep}`);
}

export function leftAskingMode(name: string, mode: string): BridgeError {
  return new BridgeError(
    'EXECUTION_ERROR',
    `${name} switched to the mode "${excerpt(mode)}", in which it may act without asking, so its turn was cancelled. Check its folder for changes. The next prompt selects the asking mode again.`,
  );
}

export function malformed(name: string, method: string, response: unknown): BridgeError {
  return new BridgeError(
    'EXECUTION_ERROR',
    `${name} did not answer ${method} as ACP says. It sent: ${excerpt(JSON.stringify(response) ?? '')}`,
  );
}
