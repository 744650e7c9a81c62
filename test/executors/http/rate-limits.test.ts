import { expect, test } from 'vitest';
import { textOf } from '../../../src/model/result.js';
import { failure, webExecutor } from '../../support/http-app.js';

/** The app's clock, which is years behind this machine's. */
const NOW = Date.UTC(2020, 0, 1);
const HALF_HOUR = 1_800_000;
const RESET = NOW + HALF_HOUR;
const SECONDARY = '{"message":"You have exceeded a secondary rate limit."}';

function answering(status: number, headers, body = '') {
  const date = new Date(NOW).toUTCString();
  return webExecutor((_request, response) => response.writeHead(status, { date, ...headers }).end(body));
}

test.each([
  { 'x-ratelimit-reset': RESET / 1000 },
  { 'x-ratelimit-reset': RESET / 1000, 'x-ratelimit-remaining': 0 },
  { 'x-rate-limit-reset': RESET },
  { 'x-ratelimit-reset': 1800 },
  { 'x-ratelimit-reset': new Date(RESET).toISOString() },
  { 'x-ratelimit-reset-after': '1800.0' },
  { 'ratelimit-reset': 1800 },
  { ratelimit: 'limit=10, remaining=0, reset=1800' },
  { ratelimit: '"day";r=7;t=80000, "hour";r=0;t=1800' },
  { 'x-ratelimit-reset-requests': '1s', 'x-ratelimit-reset-tokens': '29m60s', 'x-ratelimit-remaining-tokens': 0 },
  { 'x-ogw-ratelimit-reset': 1800 },
  { 'retry-after-ms': HALF_HOUR },
  { 'retry-after': 1800, 'x-ratelimit-reset': 5 },
])('a 429 with %j is not repeated, and says how long to wait', async (headers) => {
  const web = await answering(429, headers);
  expect(await failure(web.call({}))).toMatchObject({
    code: 'RATE_LIMITED',
    retryAfterMs: HALF_HOUR,
    message: expect.stringContaining('Try again in 1800 s'),
  });
  expect(web.requests).toHaveLength(1);
});

test.each([403, 429])("GitHub's secondary limit under %i waits a minute, not for the hourly quota", async (status) => {
  const web = await answering(status, { 'x-ratelimit-remaining': 4000, 'x-ratelimit-reset': RESET / 1000 }, SECONDARY);
  expect(await failure(web.call({}))).toMatchObject({ code: 'RATE_LIMITED', retryable: true, retryAfterMs: 60_000 });
  expect(web.requests).toHaveLength(1);
});

test('quota headers do not turn a missing permission into a rate limit', async () => {
  const quota = { 'x-ratelimit-remaining': 4000, 'x-ratelimit-reset': RESET / 1000 };
  const web = await answering(403, quota, '{"message":"Resource not accessible by integration"}');
  expect(await failure(web.call({}))).toMatchObject({ code: 'AUTH_DENIED', retryAfterMs: undefined });
});

test('a read is repeated after 529, and a write is told to try later', async () => {
  const web = await webExecutor((_request, response) =>
    web.requests.length === 2 ? { ok: 1 } : response.writeHead(529).end('{"code":"service_overload"}'),
  );
  expect(textOf(await web.call({}))).toBe('{"ok":1}');
  expect(await failure(web.call({ method: 'POST' }))).toMatchObject({ code: 'SERVICE_UNAVAILABLE', retryable: true });
  expect(web.requests).toHaveLength(3);
});
