import type { ErrorCode } from '../../model/errors.js';

export const EXIT = { success: 0, failure: 1, misuse: 2, needsPerson: 3 } as const;

export function exitCodeFor(code: ErrorCode): number {
  if (['CONSENT_REQUIRED', 'APPROVAL_REQUIRED', 'AUTH_REQUIRED', 'AUTH_EXPIRED', 'AUTH_INVALID'].includes(code))
    return EXIT.needsPerson;
  return ['UNKNOWN_APP', 'UNKNOWN_TOOL', 'INVALID_PARAMS'].includes(code) ? EXIT.misuse : EXIT.failure;
}
