import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { BridgeError } from '../../../src/model/errors.js';
import { textOf } from '../../../src/model/result.js';
import { failure, httpClient, webExecutor } from '../../support/http-app.js';
import { loopback } from '../../support/loopback.js';

const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');

/** Calls a server that answers with the given headers, body and status. */
async function answering() {
  let next: [Record<string, string>, unknown, number];
  const web = await webExecutor((_request, response) => response.writeHead(next[2], next[0]).end(next[1]));
  return (headers, body, status = 200, binding = {}, options = {}) => {
    next = [typeof headers === 'string' ? { 'content-type': headers } : headers, body, status];
    return web.call({ method: 'POST', ...binding }, {}, options);
  };
}

describe('a success', () => {
  test('with no body reports its status', async () => {
    const answer = await answering();
    expect(textOf(await answer('application/json', '', 204))).toBe(
      'Success: HTTP 204 No Content, with an empty reply.',
    );
    expect(textOf(await answer({ location: '/items/7', 'content-encoding': 'gzip' }, '', 201))).toContain(
      'location: /items/7',
    );
  });

  test('is compact JSON with every digit intact', async () => {
    const answer = await answering();
    const pretty = '{\n  "id": 9007199254740993123,\n  "a b": [1.10, "x: y"]\n}';
    expect(textOf(await answer('application/json', pretty))).toBe('{"id":9007199254740993123,"a b":[1.10,"x: y"]}');
    expect(textOf(await answer('application/json', pretty, 200, { replyAs: 'text' }))).toBe(pretty);
    for (const spaced of ['{"a": 1}', '{"a" :1}', '[1, 2]', '["a", "b"]']) {
      expect(textOf(await answer('application/json', spaced))).toBe(spaced.replaceAll(' ', ''));
    }
    expect(textOf(await answer('application/json', 'not\nJSON'))).toBe('not\nJSON');
  });

  test('keeps the bytes of binary data', async () => {
    const answer = await answering();
    const image = { type: 'image', mimeType: 'image/png', data: PNG.toString('base64') };
    for (const type of ['image/png', 'image/jpeg', 'application/octet-stream'])
      expect((await answer(type, PNG)).content).toEqual([image]);
    expect((await answer('audio/mpeg', PNG.subarray(1))).content[0].type).toBe('audio');
  });

  test('is an image only when every model takes it as one', async () => {
    const answer = await answering();
    for (const type of ['application/pdf', 'image/tiff', 'image/png']) {
      const [block] = (await answer(type, '%PDF-1.4')).content;
      expect(block).toMatchObject({ type: 'resource', resource: { mimeType: type, blob: btoa('%PDF-1.4') } });
    }
    for (const type of ['text/csv', 'image/svg+xml', 'application/octet-stream', {}])
      expect(textOf(await answer(type, 'a,b'))).toBe('a,b');
  });

  test('is read in its own character set', async () => {
    const answer = await answering();
    const cases = [
      ['text/plain; charset=Shift_JIS', Buffer.from('93fa967b', 'hex'), '日本'],
      ['application/json; charset="gbk"', Buffer.from('22d6d0cec422', 'hex'), '"中文"'],
      ['text/plain; charset=windows-1252', Buffer.from([0x80, 0xe9]), '€é'],
      ['text/plain', Buffer.from([0x63, 0xe9]), 'cé'],
      ['text/plain; charset=nonsense', 'é', 'é'],
      ['application/json', Buffer.from('\ufeff{"a": "é"}', 'utf16le'), '{"a":"é"}'],
      ['application/json', '\ufeff{"a": 1}', '{"a":1}'],
      ['text/html', Buffer.from('<meta charset=koi8-r>\xc4\xc1', 'latin1'), '<meta charset=koi8-r>да'],
    ];
    for (const [type, body, text] of cases) expect(textOf(await answer(type, body))).toBe(text);
  });

  test('is decompressed', async () => {
    const answer = await answering();
    const both = (text) => brotliCompressSync(gzipSync(text));
    for (const [name, pack] of [
      ['gzip', gzipSync],
      ['br', brotliCompressSync],
      ['deflate', deflateSync],
      ['deflate', deflateRawSync],
      ['gzip, br', both],
    ]) {
      expect(textOf(await answer({ 'content-encoding': name }, pack('hello')))).toBe('hello');
    }
    const cut = await failure(answer({ 'content-encoding': 'gzip' }, gzipSync('hello').subarray(0, 12)));
    expect(cut.message).toContain('cannot be decompressed');
  });
});

describe('a failure', () => {
  test("keeps the status and the app's message under a fitting code", async () => {
    const answer = await answering();
    const codes = {
      400: 'INVALID_REQUEST',
      401: 'AUTH_REQUIRED',
      403: 'AUTH_DENIED',
      404: 'NOT_FOUND',
      409: 'INVALID_REQUEST',
      422: 'INVALID_PARAMS',
      429: 'RATE_LIMITED',
      500: 'EXECUTION_ERROR',
      503: 'SERVICE_UNAVAILABLE',
    };
    for (const [status, code] of Object.entries(codes)) {
      const error = await failure(answer('application/json', '{"message": "no such page"}', Number(status)));
      expect(error).toMatchObject({ code, reply: { status: Number(status), body: '{"message":"no such page"}' } });
      expect(error.message).toMatch(new RegExp(`HTTP ${status}.*no such page`));
    }
    expect(await failure(answer({ 'retry-after': '90' }, '', 403))).toMatchObject({
      code: 'RATE_LIMITED',
      retryAfterMs: 90_000,
    });
  });

  test('quotes the words of an error page, and never half of a secret', async () => {
    const answer = await answering();
    const page = await failure(answer('text/html', '<style>p{}</style><h1>Down</h1>\n<p>for repairs</p>', 503));
    expect(page.message).toContain(': Down for repairs\n');
    const authorization = { secrets: ['s3cret-0123456789'] };
    const long = await failure(
      answer('text/plain', `${'x'.repeat(1990)}s3cret-0123456789${'y'.repeat(99)}`, 400, {}, { authorization }),
    );
    expect(long.message).toContain('(cut)');
    expect(long.message).not.toContain('s3cret');
  });
});

describe('a reply that', () => {
  test('never ends is stopped at the limit while it is read', async () => {
    let closed: Promise<unknown>;
    const server = await loopback((_request, response) => {
      closed = new Promise((resolve) => response.on('close', resolve));
      const pour = () => response.write(Buffer.alloc(1 << 16), (error) => error || pour());
      pour();
    });
    const error = await failure(
      httpClient().request({ method: 'GET', url: server.url, allowPrivate: true, maxBytes: 1 << 20 }),
    );
    expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining('1 MB') });
    await closed;
  });

  test('announces too much, or inflates past the limit, is refused', async () => {
    const member = gzipSync(Buffer.alloc(1 << 20));
    const web = await webExecutor(({ url }, response) => {
      if (url === '/announced') response.writeHead(200, { 'content-length': 1 << 30 }).flushHeaders();
      else response.writeHead(200, { 'content-encoding': 'gzip' }).end(Buffer.concat(Array(1024).fill(member)));
    });
    for (const path of ['/announced', '/inflating']) {
      expect(await failure(web.call({ path: [path] }))).toMatchObject({
        code: 'LIMIT_EXCEEDED',
        message: expect.stringContaining('64 MB'),
      });
    }
  });

  test('stalls ends with the call, and frees its connection', async () => {
    const controller = new AbortController();
    const reason = new BridgeError('TIMEOUT', 'Too slow.');
    let closed: Promise<unknown>;
    const web = await webExecutor((_request, response) => {
      closed = new Promise((resolve) => response.on('close', resolve));
      response.write('{', () => controller.abort(reason));
    });
    expect(await failure(web.call({}, {}, { signal: controller.signal }))).toBe(reason);
    await closed;
  });
});
