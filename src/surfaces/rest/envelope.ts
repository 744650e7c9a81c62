import type { ErrorCode } from '../../model/errors.js';
import type { CallResult } from '../../model/result.js';
import { stringifyJson } from '../../system/json.js';

/** Only the gateway's own credential is answered with 401. An app that wants a sign-in is a 403. */
const STATUS: Record<ErrorCode, number> = {
  INVALID_REQUEST: 400,
  INVALID_PARAMS: 400,
  AUTH_REQUIRED: 403,
  AUTH_DENIED: 403,
  AUTH_EXPIRED: 403,
  AUTH_INVALID: 403,
  CONSENT_REQUIRED: 403,
  APPROVAL_REQUIRED: 403,
  POLICY_DENIED: 403,
  UNKNOWN_APP: 404,
  UNKNOWN_TOOL: 404,
  NOT_FOUND: 404,
  CANCELLED: 409,
  LIMIT_EXCEEDED: 413,
  RATE_LIMITED: 429,
  INTERNAL_ERROR: 500,
  NOT_IMPLEMENTED: 501,
  EXECUTION_ERROR: 502,
  SERVICE_UNAVAILABLE: 503,
  TIMEOUT: 504,
};

const HEADERS = {
  'content-type': 'application/json',
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
};

export function success(data: unknown): Response {
  return new Response(stringifyJson({ success: true, data, error: null }), { headers: HEADERS });
}

/** `success` for data that is JSON already. The pieces are sent as they are, since joining them would copy them. */
export function encodedSuccess(data: Uint8Array[]): Response {
  const pieces = [Buffer.from('{"success":true,"data":'), ...data, Buffer.from(',"error":null}')];
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  const body = new ReadableStream<Uint8Array>({
    start(controller): void {
      for (const piece of pieces) controller.enqueue(piece);
      controller.close();
    },
  });
  return new Response(body, { headers: { ...HEADERS, 'content-length': String(length) } });
}

export function failure(error: NonNullable<CallResult['error']>, data: object | null = null): Response {
  const { code, message, retryAfterMs } = error;
  const headers = new Headers(HEADERS);
  if (retryAfterMs !== undefined) headers.set('retry-after', String(Math.max(1, Math.ceil(retryAfterMs / 1000))));
  return new Response(stringifyJson({ success: false, data, error: `${code}: ${message}` }), {
    status: STATUS[code],
    headers,
  });
}
