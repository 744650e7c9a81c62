import { expect, test } from 'vitest';
import { textOf } from '../../../src/model/result.js';
import { failure, webExecutor } from '../../support/http-app.js';

const resetMidReply = (response) =>
  void response.writeHead(200, { 'content-length': 99 }).write('{"a":', () => response.socket.resetAndDestroy());
const busy = (response, wait = '0') => response.writeHead(503, { 'retry-after': wait }).end('busy');

test('a read is tried again after a busy answer and after a reset', async () => {
  const steps = [busy, resetMidReply];
  const web = await webExecutor((_request, response) => (steps.length > 0 ? steps.shift()(response) : { ok: 1 }));
  expect(textOf(await web.call({}))).toBe('{"ok":1}');
  expect(web.requests).toHaveLength(3);
});

test('a read gives up after two retries, or at once when the wait would outlast the call', async () => {
  const inAnHour = new Date(Date.now() + 3_600_000).toUTCString();
  const web = await webExecutor(({ url }, response) => busy(response, url === '/later' ? inAnHour : '0'));
  expect(await failure(web.call({}))).toMatchObject({ code: 'SERVICE_UNAVAILABLE', retryable: true });
  expect(web.requests).toHaveLength(3);
  expect((await failure(web.call({ path: ['/later'] }))).message).toMatch(/Try again in 3\d{3} s/);
  expect(web.requests).toHaveLength(4);
});

test('a write is never sent twice', async () => {
  const web = await webExecutor(({ url }, response) => (url === '/reset' ? resetMidReply(response) : busy(response)));
  const writes = [{ method: 'POST' }, { method: 'PUT' }, { method: 'DELETE' }, { method: 'GET' }];
  const options = { tool: { risk: 'medium' } };
  for (const write of writes) {
    await failure(web.call(write, {}, options));
    const reset = await failure(web.call({ ...write, path: ['/reset'] }, {}, options));
    expect(reset).toMatchObject({ retryable: false, message: expect.stringContaining('may have carried out') });
  }
  expect(web.requests).toHaveLength(writes.length * 2);
});

test('a 401 renews the credential once, even for a write, unless that was carried out', async () => {
  const web = await webExecutor(({ url, headers }, response) => {
    if (url === '/done') return response.writeHead(303, { location: '/never' }).end();
    return url === '/x' && headers.authorization === 'fresh-token'
      ? { echo: headers.authorization }
      : response.writeHead(401).end();
  });
  const holding = (token) => ({
    origins: [web.url],
    headers: { authorization: token },
    query: {},
    variables: {},
    secrets: [token],
  });
  const authorization = {
    ...holding('stale-token'),
    renew: async () => ({ ...holding('fresh-token'), renew: authorization.renew }),
  };
  const post = (path) => web.call({ method: 'POST', path: [path] }, {}, { authorization });
  expect(textOf(await post('/x'))).toBe('{"echo":"fresh-token"}');
  expect((await failure(post('/never'))).code).toBe('AUTH_INVALID');
  await failure(post('/done'));
  expect(web.requests.map(({ url }) => url)).toEqual(['/x', '/x', '/never', '/never', '/done', '/never']);
});
