import dbus, { type Message } from 'dbus-native';
import { BridgeError, type ErrorCode, messageOf } from '../../model/errors.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import { excerpt } from '../common/output.js';

/** Matched on the end of the error name, because services reuse the standard endings in their own errors. */
const ERROR_RULES: [names: RegExp, code: ErrorCode, nextStep: string][] = [
  [/\.(ServiceUnknown|Spawn\.\w+)$/, 'SERVICE_UNAVAILABLE', 'Install or start the app.'],
  [
    /\.(NoReply|Disconnected|NoServer)$/,
    'SERVICE_UNAVAILABLE',
    'It may have crashed: check what it did before calling again.',
  ],
  [/\.(Timeout|TimedOut)$/, 'TIMEOUT', ''],
  [
    /\.(Unknown(Method|Interface|Object)|NotSupported)$/,
    'NOT_IMPLEMENTED',
    'Check the descriptor against the installed app.',
  ],
  [/\.(InvalidArgs|InvalidArguments?|InvalidSignature|PropertyReadOnly)$/, 'INVALID_PARAMS', ''],
  [/\.(AccessDenied|AuthFailed|NotAuthorized|PermissionDenied|InteractiveAuthorizationRequired)$/, 'AUTH_DENIED', ''],
  [/(NotFound|\.NoSuch\w+|\.UnknownProperty|\.NameHasNoOwner)$/, 'NOT_FOUND', ''],
  [/\.(LimitsExceeded|NoMemory)$/, 'LIMIT_EXCEEDED', ''],
];

export function callError(error: unknown, call: Message): BridgeError {
  const method = `${call.interface}.${call.member}`;
  if (error instanceof dbus.ConnectionClosedError) {
    if (/exceeds/.test(messageOf(error.cause)))
      return tooLarge(`The reply to ${method}`, LIMITS.replyBytes, 'Ask for less.');
    return new BridgeError('SERVICE_UNAVAILABLE', `The connection to D-Bus was lost during ${method}.`, {
      cause: error,
    });
  }
  // Any other error that did not come from the bus means that the library could not encode the message.
  if (!(error instanceof dbus.DBusError)) {
    return new BridgeError('INVALID_PARAMS', `The call to ${method} cannot be sent: ${excerpt(messageOf(error))}.`);
  }
  const [, code = 'EXECUTION_ERROR', nextStep = ''] =
    ERROR_RULES.find(([names]) => names.test(error.dbusName ?? '')) ?? [];
  const message = `${call.destination} failed on ${method}: ${excerpt(error.message)} (${error.dbusName}). ${nextStep}`;
  return new BridgeError(code, message.trim(), { cause: error });
}

export function unreachable(bus: string, address: string, error: unknown): BridgeError {
  const reason = messageOf(error instanceof Error ? (error.cause ?? error) : error);
  const variable = `DBUS_${bus.toUpperCase()}_BUS_ADDRESS`;
  const message = `The D-Bus ${bus} bus at ${address} cannot be reached: ${reason}. Set ${variable} for aai-bridge to the address of a running bus.`;
  return new BridgeError('SERVICE_UNAVAILABLE', message, { cause: error, retryable: false });
}
