import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { isPrivateHost, lookUpPublic } from '../../../src/system/http/addresses.js';
import { proxyFor } from '../../../src/system/http/proxy.js';
import { selfSigned } from '../../support/certificate.js';
import { webApp } from '../../support/descriptors.js';
import { failure, httpClient, webExecutor } from '../../support/http-app.js';
import { freePort, loopback } from '../../support/loopback.js';
import { sandbox } from '../../support/sandbox.js';

const get = (url, more = {}) => ({ method: 'GET', url, allowPrivate: true, ...more });

async function listen(server) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return server.address().port;
}

/** A server with a self-signed certificate, and that certificate as a file. */
async function privateTlsServer(context) {
  const box = sandbox();
  const { identity, caFile } = selfSigned(context, box);
  const port = await listen(createTlsServer(identity, (_request, response) => response.end('secure')));
  return { url: `https://127.0.0.1:${port}`, port, caFile, box };
}

describe('redirects', () => {
  test('no key follows a redirect to another origin', async () => {
    const other = await loopback();
    const web = await webExecutor(({ url }, response) => {
      const location = url.startsWith('/x') ? url.replace('/x', '/near') : other.url + url;
      return response.writeHead(302, { location }).end();
    });
    await web.call(
      { headers: [['X-Variable', [{ variable: 'KEY' }]]] },
      {},
      {
        settings: { headers: { 'X-Setting': 'key-1' } },
        authorization: { headers: { 'x-api-key': 'key-2' }, query: { token: 'key-3' }, variables: { KEY: 'key-4' } },
      },
    );
    expect(web.requests[1]).toMatchObject({
      url: '/near?token=key-3',
      headers: { 'x-api-key': 'key-2', 'x-setting': 'key-1' },
    });
    await httpClient().fetcher({ allowPrivate: true })(`${web.url}/x`, { headers: { 'x-api-key': 'key-5' } });
    expect(other.requests).toHaveLength(2);
    expect(JSON.stringify(other.requests)).not.toContain('key-');
  });

  test('a write is neither carried to another origin nor passed off as a read', async () => {
    const other = await loopback();
    const web = await webExecutor(({ url, method, body }, response) => {
      const [, status, target] = url.split('/');
      if (status === 'result') return { method, body };
      const location = { far: `${other.url}/result`, slash: `${url}/`, near: '/result' }[target];
      return response.writeHead(Number(status), { location }).end();
    });
    const post = (path) => web.call({ method: 'POST', path: [path], rest: 'body' });
    expect((await post('/303/near')).content[0].text).toBe('{"method":"GET","body":""}');
    expect((await post('/307/near')).content[0].text).toBe('{"method":"POST","body":"{}"}');
    for (const path of ['/307/far', '/301/near', '/302/slash'])
      expect((await failure(post(path))).message).toContain('not safe to follow');
    expect(other.requests).toEqual([]);
  });

  test('a loop ends, and token calls follow none', async () => {
    const server = await loopback((_request, response) => response.writeHead(302, { location: '/' }).end());
    expect((await httpClient().request(get(server.url, { followRedirects: false }))).status).toBe(302);
    expect((await failure(httpClient().request(get(server.url)))).message).toContain('more than 10 times');
  });
});

describe('the address guard', () => {
  test('knows private addresses in every spelling', () => {
    const hostOf = (host) => new URL(`http://${host}`).hostname;
    const closed =
      '127.0.0.1 2130706433 0x7f.1 0 10.1.2.3 172.31.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 localhost a.localhost. [::1] [::] [::ffff:10.0.0.1] [fd00::1] [fe80::1] [64:ff9b::a00:1] [2002:7f00:1::]';
    const open =
      '1.2.3.4 172.32.0.1 100.128.0.1 example.com notlocalhost [2a00::1] [::ffff:1.2.3.4] [64:ff9b::102:304]';
    expect(closed.split(' ').filter((host) => !isPrivateHost(hostOf(host)))).toEqual([]);
    expect(open.split(' ').filter((host) => isPrivateHost(hostOf(host)))).toEqual([]);
  });

  test('checks what a name resolves to', async () => {
    for (const all of [true, false]) {
      expect(await new Promise((resolve) => lookUpPublic('localhost', { all }, resolve))).toMatchObject({
        code: 'POLICY_DENIED',
      });
    }
  });

  test('lets a descriptor from the network reach only the private origin that the user set', async () => {
    const other = await loopback();
    const web = await webExecutor(({ url }, response) =>
      url === '/x' ? {} : response.writeHead(302, { location: other.url }).end(),
    );
    const installed = { network: { origin: 'https://apps.test', isPrivate: false } };
    expect((await failure(web.call({}, {}, { installed }))).code).toBe('POLICY_DENIED');
    expect((await failure(httpClient().fetcher({ allowPrivate: false })(web.url))).code).toBe('POLICY_DENIED');
    expect(web.requests).toEqual([]);
    const options = { installed, settings: { baseUrl: web.url } };
    expect((await web.call({}, {}, options)).status).toBe(200);
    expect((await failure(web.call({ path: ['/away'] }, {}, options))).code).toBe('POLICY_DENIED');
    expect(other.requests).toEqual([]);
  });
});

describe('connections', () => {
  test('are kept alive', async () => {
    const sockets = new Set();
    const web = await webExecutor((_request, response) => sockets.add(response.socket) && {});
    for (let count = 0; count < 10; count += 1) await web.call({});
    expect(sockets.size).toBeLessThanOrEqual(2);
  });

  test('that fail name the cause and no key', async () => {
    const origin = `http://127.0.0.1:${await freePort()}`;
    const error = await failure(httpClient().request(get(`${origin}/bot-key?key=1`)));
    expect(error.message).toContain(`Cannot reach ${origin} (ECONNREFUSED)`);
  });

  test('a private authority is named as the cause, and trusted through caFile', async (context) => {
    const { url, caFile, box } = await privateTlsServer(context);
    const access = { allowPrivate: true };
    expect((await failure(httpClient().request(get(url)))).message).toMatch(/self-signed.*"caFile"/);
    expect(await httpClient().certificate(url, access)).toMatchObject({ state: 'invalid', issuer: 'Acme, Root' });
    expect(await httpClient({}, caFile).certificate(url, access)).toEqual({ state: 'valid', issuer: 'Acme, Root' });
    const asWindowsSaves = Buffer.from(`\ufeff${readFileSync(caFile, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
    for (const file of [caFile, box.write('windows.pem', asWindowsSaves)]) {
      expect(String((await httpClient({}, file).request(get(url))).body)).toBe('secure');
    }
    expect((await failure(httpClient({}, box.write('empty.pem', '')).request(get(url)))).message).toContain(
      'no PEM certificate',
    );
    expect((await httpClient().certificate(url, { allowPrivate: false })).state).toBe('unreachable');
  });

  test('every kind of request goes through the proxy', async (context) => {
    const secure = await privateTlsServer(context);
    const seen = [];
    const proxy = createServer((request, response) => {
      seen.push([request.url, request.headers['proxy-authorization']]);
      response.writeHead(request.headers['proxy-authorization'] ? 200 : 407).end('proxied');
    }).on('connect', (request, socket) => {
      seen.push([request.url, request.headers['proxy-authorization']]);
      if (!request.headers['proxy-authorization']) return void socket.end('HTTP/1.1 407 No\r\n\r\n');
      const target = connect(secure.port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
      socket
        .on('error', () => {})
        .pipe(target.on('error', () => {}))
        .pipe(socket);
    });
    const address = `127.0.0.1:${await listen(proxy)}`;
    const client = httpClient(
      { HTTP_PROXY: `me:p%40ss@${address}`, https_proxy: `http://me:p%40ss@${address}` },
      secure.caFile,
    );
    const plain = `http://127.0.0.1:${await freePort()}/a?b`;
    expect(String((await client.request(get(plain))).body)).toBe('proxied');
    expect(await (await client.fetcher({ allowPrivate: true })(plain)).text()).toBe('proxied');
    expect(String((await client.request(get(secure.url))).body)).toBe('secure');
    expect((await client.certificate(secure.url, { allowPrivate: true })).state).toBe('valid');
    expect((await failure(client.request(get(plain, { allowPrivate: false })))).code).toBe('POLICY_DENIED');
    const tunnel = `127.0.0.1:${secure.port}`;
    expect(seen).toEqual([plain, plain, tunnel, tunnel].map((target) => [target, `Basic ${btoa('me:p@ss')}`]));
    for (const url of [plain, secure.url]) {
      expect((await failure(httpClient({ ALL_PROXY: address }).request(get(url)))).message).toMatch(
        /proxy refused.*407/,
      );
    }
  });

  test('the built command fetches a descriptor and calls its app through the proxy', async () => {
    const target = `http://127.0.0.1:${await freePort()}`;
    const proxy = await loopback(({ url }) => (url.endsWith('.json') ? webApp('far', target) : { proxied: true }));
    const { stdout } = await sandbox({ HTTP_PROXY: proxy.url }).run(['call', 'far', 'ping', '--yes', '--app', target]);
    expect(stdout).toBe('{"proxied":true}\n');
    expect(proxy.requests.map(({ url }) => url)).toEqual([`${target}/.well-known/aai.json`, `${target}/ping`]);
  });

  test('NO_PROXY exempts domains, ports and ranges, and a distant proxy never serves loopback', () => {
    const env = { HTTPS_PROXY: 'proxy.test:3128', NO_PROXY: '.corp.test, wiki.test:8443,10.0.0.0/8,fd00::1' };
    const isProxied = (host) => proxyFor(new URL(`https://${host}`), env) !== undefined;
    expect(
      ['corp.test', 'a.corp.test', 'wiki.test:8443', '10.2.3.4', '[fd00::1]', 'localhost'].filter(isProxied),
    ).toEqual([]);
    expect(['acorp.test', 'wiki.test', '11.0.0.1'].every(isProxied)).toBe(true);
    expect(() => proxyFor(new URL('https://a.test'), { HTTPS_PROXY: 'ftp://x' })).toThrow('HTTPS_PROXY is not');
  });
});
