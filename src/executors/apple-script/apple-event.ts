import { BridgeError } from '../../model/errors.js';
import type { Program } from './program.js';

/** Overrides AppleScript's two-minute timeout, so that only the call's own timeout applies. */
const TIMEOUT_SECONDS = 86_400;

/** Sends a raw Apple Event whose direct parameter is the request. */
export function appleEventProgram(
  { bundleId, eventClass, eventId }: { bundleId: string; eventClass: string; eventId: string },
  request: string,
): Program {
  const script = `on run argv
set aaiRequest to item 1 of argv
with timeout of ${TIMEOUT_SECONDS} seconds
tell application id "${bundleId.replace(/["\\]/g, '\\$&')}" to return «event ${fourCharacters(eventClass)}${fourCharacters(eventId)}» aaiRequest
end timeout
end run
`;
  return { language: 'AppleScript', script, argv: [request] };
}

function fourCharacters(code: string): string {
  if (/^[ -~]{1,4}$/.test(code)) return code.padEnd(4);
  const message = `"${code}" is no Apple Event code. Give the descriptor's eventClass and eventId four ASCII characters each.`;
  throw new BridgeError('EXECUTION_ERROR', message);
}
