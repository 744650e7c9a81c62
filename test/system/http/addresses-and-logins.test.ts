import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { isIntranetName } from '../../../src/system/http/addresses.js';
import { failure, httpClient } from '../../support/http-app.js';
import { loopback } from '../../support/loopback.js';

const get = (url) => ({ method: 'GET', url, allowPrivate: true });
const withLogin = (url, login) => url.replace('//', `//${login}@`);

test('a redirect to an address in raw UTF-8 is followed to that address', async () => {
  const location = Buffer.from('/café/名').toString('latin1');
  const server = await loopback(({ url }, response) =>
    url === '/' ? response.writeHead(302, { location }).end() : {},
  );
  await httpClient().request(get(server.url));
  expect(server.requests.at(-1).url).toBe(encodeURI('/café/名'));
});

test.for([
  ['key', 'key:'],
  ['me:100%', 'me:100%'],
])('the login %s reaches a server and a proxy', async ([login, sent]) => {
  const [server, proxy] = [await loopback(), await loopback()];
  await httpClient().request(get(withLogin(server.url, login)));
  await httpClient({ HTTP_PROXY: withLogin(proxy.url, login) }).request(get(server.url));
  expect(server.requests[0].headers.authorization).toBe(`Basic ${btoa(sent)}`);
  expect(proxy.requests[0].headers['proxy-authorization']).toBe(`Basic ${btoa(sent)}`);
});

test('a SOCKS proxy gets its password decoded', async () => {
  let login = '';
  const proxy = createServer(async (socket) => {
    await once(socket, 'data');
    socket.write(Buffer.from([5, 2]));
    login = String((await once(socket, 'data'))[0]);
    socket.end(Buffer.from([1, 1]));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  const client = httpClient({ ALL_PROXY: `socks5://me:p%40ss@127.0.0.1:${proxy.address().port}` });
  await failure(client.request(get((await loopback()).url)));
  expect(login).toBe('\x01\x02me\x04p@ss');
});

test('names that only an intranet can have are told from public ones', () => {
  expect(['wiki', 'wiki.', 'db.corp.internal', 'nas.LOCAL', 'a.home.arpa'].every(isIntranetName)).toBe(true);
  expect(['example.com', 'local.example', '[2001:db8::1]'].some(isIntranetName)).toBe(false);
});
