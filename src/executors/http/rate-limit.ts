import type { HttpResponse } from '../../model/ports/http.js';
import { headerOf } from '../../system/http/response.js';

/** Headers that give the wait for this very request, in seconds or as a date. The last is Feishu's. */
const RETRY_HEADERS: readonly string[] = ['retry-after', 'x-retry-after', 'x-ogw-ratelimit-reset'];
const RETRY_MS_HEADERS: readonly string[] = ['retry-after-ms', 'x-ms-retry-after-ms'];
/** Such as `x-ratelimit-reset`, `x-rate-limit-reset`, `x-ratelimit-reset-tokens` and `x-ratelimit-requests-reset`. */
const RESET_HEADER = /rate-?limit.*-reset/;
const REMAINING_HEADER = /rate-?limit.*-remaining/;
const RATE_LIMIT_MESSAGE = /rate.?limit.{0,20}(exceeded|reached)|exceeded.{0,30}rate.?limit|too many requests/i;
/** GitHub's limit on bursts. Its headers describe the hourly quota instead, and its documents say to wait a minute. */
const SECONDARY_LIMIT_MESSAGE = /secondary rate limit|abuse detection/i;
const SECONDARY_LIMIT_WAIT_MS = 60_000;
const MAX_MESSAGE_BYTES = 2000;
/** No wait is 31 years long, so a larger number is a Unix time. */
const MIN_UNIX_SECONDS = 1e9;
const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

interface Quota {
  resetMs: number;
  isUsedUp: boolean;
}

/** Many services report a rate limit as 403, which only the headers or the message tell from a missing permission. */
export function isRateLimited(response: HttpResponse): boolean {
  if (response.status !== 403) return response.status === 429;
  return (
    RETRY_HEADERS.some((name) => name in response.headers) ||
    Object.keys(response.headers).some((name) => REMAINING_HEADER.test(name) && headerOf(response, name) === '0') ||
    says(response, RATE_LIMIT_MESSAGE) ||
    says(response, SECONDARY_LIMIT_MESSAGE)
  );
}

/** How long the app wants to be left alone, if it says. */
export function retryAfterMs(response: HttpResponse): number | undefined {
  const [askedMs] = [
    ...RETRY_MS_HEADERS.flatMap((name) => waitIn(response, headerOf(response, name)?.concat('ms')) ?? []),
    ...RETRY_HEADERS.flatMap((name) => waitIn(response, headerOf(response, name)) ?? []),
  ];
  if (askedMs !== undefined) return Math.max(0, askedMs);
  // Quota headers come with every reply, so they explain only a rate limit.
  if (!isRateLimited(response)) return undefined;
  const quotas = quotasOf(response);
  const usedUp = quotas.filter(({ isUsedUp }) => isUsedUp);
  if (usedUp.length > 0) return Math.max(...usedUp.map(({ resetMs }) => resetMs));
  if (says(response, SECONDARY_LIMIT_MESSAGE)) return SECONDARY_LIMIT_WAIT_MS;
  return quotas.length > 0 ? Math.min(...quotas.map(({ resetMs }) => resetMs)) : undefined;
}

/** The quotas that have yet to reset, from pairs of headers and from the IETF's single `RateLimit` header. */
function quotasOf(response: HttpResponse): Quota[] {
  const paired = Object.keys(response.headers)
    .filter((name) => RESET_HEADER.test(name))
    .map((name) => [headerOf(response, name), headerOf(response, name.replace(/reset(-after)?/, 'remaining'))]);
  // Early drafts describe one quota with commas between its fields. Later ones list quotas, with semicolons in each.
  const combined = headerOf(response, 'ratelimit') ?? '';
  const listed = (combined.includes(';') ? combined.split(',') : [combined]).map((item) => [
    /\b(?:t|reset)=(\d+)/.exec(item)?.[1],
    /\b(?:r|remaining)=(\d+)/.exec(item)?.[1],
  ]);
  return [...paired, ...listed]
    .map(([reset, remaining]) => ({ resetMs: waitIn(response, reset) ?? 0, isUsedUp: Number(remaining) === 0 }))
    .filter(({ resetMs }) => resetMs > 0);
}

/** Reads seconds, a duration such as `6m0s`, a Unix time in seconds or a smaller unit, or a date. */
function waitIn(response: HttpResponse, header: string | undefined): number | undefined {
  const value = header?.trim() ?? '';
  if (/^(\d+(\.\d+)?(ms|s|m|h))+$/.test(value)) {
    const parts = [...value.matchAll(/([\d.]+)([a-z]+)/g)];
    return Math.ceil(parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0));
  }
  let seconds = /^-?\d{1,20}(\.\d+)?$/.test(value) ? Number(value) : undefined;
  if (seconds !== undefined && seconds < MIN_UNIX_SECONDS) return Math.ceil(seconds * 1000);
  while (seconds !== undefined && seconds >= MIN_UNIX_SECONDS * 1000) seconds /= 1000;
  const time = seconds === undefined ? Date.parse(value) : seconds * 1000;
  // The time is by the app's clock, which may differ from this machine's.
  const now = Date.parse(headerOf(response, 'date') ?? '') || Date.now();
  return Number.isNaN(time) ? undefined : Math.ceil(time - now);
}

function says({ body }: HttpResponse, message: RegExp): boolean {
  return message.test(body.toString('latin1', 0, MAX_MESSAGE_BYTES));
}
