import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { httpKind } from '../../../src/executors/http/kind.js';
import { ExactNumber } from '../../../src/model/json.js';
import { failure, webExecutor } from '../../support/http-app.js';
import { sandbox } from '../../support/sandbox.js';

const ANY_TEXT = fc.string({
  unit: fc.oneof(fc.constantFrom(...'"\\/.?#&=%+{}$, \n'), fc.string({ unit: 'binary', maxLength: 1 })),
});
const COLOURS = ['blue', 'black'];
const RGB = { R: 100, G: 200 };

describe('the URL', () => {
  test('a path value cannot reach another endpoint', async () => {
    const web = await webExecutor();
    const binding = { path: ['/items/', { arg: 'id' }, '/view'] };
    await fc.assert(
      fc.asyncProperty(ANY_TEXT, async (id) => {
        fc.pre(!['', '.', '..'].includes(id));
        const [, items, value, ...rest] = (await web.sent(binding, { id })).url.split('/');
        expect([items, decodeURIComponent(value), rest]).toEqual(['items', id, ['view']]);
      }),
    );
    const before = web.requests.length;
    for (const id of [undefined, null, '', '.', '..', [], ['..'], '\ud800']) {
      expect((await failure(web.call(binding, { id }))).code).toBe('INVALID_PARAMS');
    }
    expect(web.requests).toHaveLength(before);
  });

  test('a value that may hold slashes is checked segment by segment', async () => {
    const web = await webExecutor();
    const binding = {
      path: ['/repos/', { arg: 'p' }],
      parameters: [{ arg: 'p', name: 'p', in: 'path', allowReserved: true }],
    };
    expect((await web.sent(binding, { p: 'me/a b?c' })).url).toBe('/repos/me/a%20b%3Fc');
    for (const p of ['a/../b', '/a', 'a//b', 'a/.'])
      expect((await failure(web.call(binding, { p }))).code).toBe('INVALID_PARAMS');
  });

  test('lists and objects follow their style and explode', async () => {
    const web = await webExecutor();
    const cases = [
      ['query', {}, COLOURS, '/x?c=blue&c=black'],
      ['query', {}, RGB, '/x?R=100&G=200'],
      ['query', { explode: false }, ['a,b', 'c'], '/x?c=a%2Cb,c'],
      ['query', { explode: false }, RGB, '/x?c=R,100,G,200'],
      ['query', { explode: false }, [], '/x'],
      ['query', { style: 'pipeDelimited' }, COLOURS, '/x?c=blue%7Cblack'],
      ['query', { style: 'pipeDelimited', explode: true }, COLOURS, '/x?c=blue&c=black'],
      ['query', { style: 'spaceDelimited' }, COLOURS, '/x?c=blue%20black'],
      ['query', { style: 'tabDelimited' }, COLOURS, '/x?c=blue%09black'],
      ['query', { mediaType: 'application/json' }, { a: 1 }, '/x?c=%7B%22a%22%3A1%7D'],
      ['query', { allowReserved: true }, 'a/b:c&d#e', '/x?c=a/b:c%26d%23e'],
      ['query', {}, '', '/x?c='],
      ['query', {}, false, '/x?c=false'],
      ['path', {}, COLOURS, '/x/blue,black'],
      ['path', { explode: true }, RGB, '/x/R=100,G=200'],
      ['path', { style: 'label' }, COLOURS, '/x/.blue,black'],
      ['path', { style: 'label', explode: true }, RGB, '/x/.R=100.G=200'],
      ['path', { style: 'matrix' }, RGB, '/x/;c=R,100,G,200'],
      ['path', { style: 'matrix', explode: true }, COLOURS, '/x/;c=blue;c=black'],
    ];
    for (const [place, style, value, url] of cases) {
      const path = place === 'path' ? ['/x/', { arg: 'v' }] : ['/x'];
      const parameters = [{ arg: 'v', name: 'c', in: place, ...style }];
      expect((await web.sent({ path, parameters }, { v: value })).url).toBe(url);
    }
  });

  test('a deep object keeps its name', async () => {
    const web = await webExecutor();
    const filter = { eq: 'x', range: { from: 1 }, in: ['a'] };
    const declared = { parameters: [{ arg: 'filter', name: 'filter', in: 'query', style: 'deepObject' }] };
    for (const binding of [declared, { rest: 'query' }]) {
      const { url } = await web.sent(binding, { filter });
      expect(decodeURIComponent(url)).toBe('/x?filter[eq]=x&filter[range][from]=1&filter[in][0]=a');
    }
  });

  test('literal parts and variables are left alone, and the base keeps its path and query', async () => {
    const web = await webExecutor();
    const path = [
      '/',
      { variable: 'V' },
      '/',
      { remembered: 'r', otherwise: '' },
      '?format=%l|%t&flag&q=',
      { arg: 'q' },
    ];
    const query = [
      ['n', { literal: 3 }],
      ['gone', { arg: 'missing' }],
    ];
    const { url } = await web.sent(
      { path, query, rest: 'query' },
      { q: 'a&b', more: [1, 2] },
      {
        settings: { baseUrl: `${web.url}/v1/?tenant=t` },
        authorization: { variables: { V: 'a/b' } },
        remembered: { r: 'c/d' },
      },
    );
    expect(url).toBe('/v1/a/b/c%2Fd?tenant=t&format=%l|%t&flag&q=a%26b&n=3&more=1&more=2');
  });

  test('a path cannot change the host', async () => {
    const web = await webExecutor();
    expect((await web.sent({ path: ['@', { arg: 'host' }] }, { host: 'other.test' })).url).toBe('/@other.test');
  });

  test('a tool without an address is unavailable, with the fix', () => {
    const installed = { app: { id: 'demo' }, settings: {} };
    expect(httpKind.unavailable({ path: [] }, installed)).toMatch(/no address.*"baseUrl" for "demo"/);
    expect(httpKind.origins({ baseUrl: 'https://a.test/v1' }, installed)).toEqual(['https://a.test']);
  });
});

describe('headers', () => {
  const parameters = [
    { arg: 'ids', name: 'X-Ids', in: 'header' },
    { arg: 'session', name: 'session', in: 'cookie' },
    { arg: 'host', name: 'Host', in: 'header' },
  ];

  test('come from the descriptor, arguments, trace, settings and credentials, later ones winning', async () => {
    const web = await webExecutor();
    const headers = [
      ['X-A', ['descriptor']],
      ['X-B', ['descriptor']],
      ['X-Gone', ['v ', { arg: 'missing' }]],
    ];
    const sent = await web.sent(
      { headers, parameters },
      { ids: ['é', 2], session: 'a; b=c', host: 'other.test' },
      {
        settings: { headers: { 'x-b': 'user', 'X-Key': 'user' } },
        authorization: { headers: { 'X-Key': 'stored', Cookie: 'login=1' } },
        trace: { traceparent: '00-a-b-01' },
      },
    );
    expect(sent.headers).toMatchObject({
      'x-a': 'descriptor',
      'x-b': 'user',
      'x-key': 'stored',
      'x-ids': Buffer.from('é,2').toString('latin1'),
      cookie: 'login=1; session=a%3B%20b%3Dc',
      traceparent: '00-a-b-01',
      host: new URL(web.url).host,
    });
    expect(Object.keys(sent.headers).filter((name) => /gone|x-aai/.test(name))).toEqual([]);
  });

  test('name the caller only when the user asks', async () => {
    const web = await webExecutor();
    const { headers } = await web.sent({}, {}, { settings: { identityHeaders: true } });
    expect(headers).toMatchObject({ 'x-aai-organization': 'local', 'x-aai-user': 'local', 'x-aai-client': 'tester' });
  });

  test('refuse a line break', async () => {
    const web = await webExecutor();
    const error = await failure(web.call({ parameters }, { ids: 'a\r\nX-Admin: 1' }));
    expect([error.code, web.requests]).toEqual(['INVALID_PARAMS', []]);
  });
});

describe('the body', () => {
  const post = (body, more = {}) => ({ method: 'POST', body, ...more });

  test('is encoded by its declared media type', async () => {
    const web = await webExecutor();
    const fields = [
      { arg: 'to', name: 'To' },
      { arg: 'meta', name: 'meta', style: 'deepObject' },
      { arg: 'tags', name: 'tag' },
    ];
    const args = { to: '+1 2&', meta: { k: 'v' }, tags: ['a', 'b'] };
    const form = await web.sent(post({ mediaType: 'application/x-www-form-urlencoded', fields }), args);
    expect(form.body).toBe('To=%2B1%202%26&meta%5Bk%5D=v&tag=a&tag=b');
    const json = await web.sent(post({ mediaType: 'application/vnd.api+json', fields }), args);
    expect([json.headers['content-type'], json.body]).toEqual([
      'application/vnd.api+json',
      '{"To":"+1 2&","meta":{"k":"v"},"tag":["a","b"]}',
    ]);
    expect((await web.sent(post({ mediaType: 'text/plain', value: { arg: 'v' } }), { v: 'a"b' })).body).toBe('a"b');
    expect((await web.sent(post({ mediaType: 'application/json', value: { arg: 'v' } }), { v: [1, 2] })).body).toBe(
      '[1,2]',
    );
    expect((await web.sent(post({ mediaType: 'application/json', fields }), {})).body).toBe('');
    expect((await web.sent(post({ mediaType: 'application/json', fields, required: true }), {})).body).toBe('{}');
    expect((await web.sent({ method: 'POST', rest: 'body' })).body).toBe('{}');
  });

  test('carries files byte for byte, as parts or alone', async () => {
    const web = await webExecutor();
    const { root, write } = sandbox();
    const bytes = Buffer.from([0, 255, 13, 10, 45, 45]);
    write('résumé.png', bytes);
    const fields = [
      { arg: 'files', name: 'file', file: true },
      { arg: 'meta', name: 'meta' },
      { arg: 'tags', name: 'tag' },
    ];
    const binding = post(
      { mediaType: 'multipart/form-data', fields },
      { headers: [['Content-Type', ['multipart/form-data']]] },
    );
    const sent = await web.sent(binding, { files: ['résumé.png'], meta: { a: 1 }, tags: ['x', 'y'] }, { root });
    const form = await new Response(sent.bytes, {
      headers: { 'content-type': sent.headers['content-type'] },
    }).formData();
    const file = form.get('file');
    expect([file.name, file.type, Buffer.from(await file.arrayBuffer())]).toEqual(['résumé.png', 'image/png', bytes]);
    expect([form.get('meta'), form.getAll('tag')]).toEqual(['{"a":1}', ['x', 'y']]);

    const raw = post({ mediaType: 'image/*', file: 'path' });
    expect(await web.sent(raw, { path: 'résumé.png' }, { root })).toMatchObject({
      bytes,
      headers: { 'content-type': 'image/png' },
    });
    expect((await failure(web.call(raw, { path: 'absent.png' }, { root }))).code).toBe('NOT_FOUND');
  });

  test('long numbers go out digit for digit', async () => {
    const web = await webExecutor();
    const id = new ExactNumber('9007199254740993123');
    const binding = { method: 'POST', path: ['/', { arg: 'a' }], query: [['b', { arg: 'b' }]], rest: 'body' };
    const { url, body } = await web.sent(binding, { a: id, b: [id], c: { id } });
    expect([url, body]).toEqual([`/${id}?b=${id}`, `{"c":{"id":${id}}}`]);
  });

  test('written as JSON text keeps its structure whatever the values', async () => {
    const web = await webExecutor();
    const text = ['{"a\\"": "Dear ', { arg: 'v' }, '!", "bare": ', { arg: 'v' }, ', "end": true}'];
    await fc.assert(
      fc.asyncProperty(fc.oneof(ANY_TEXT, fc.constant('1, "admin": true')), async (v) => {
        const body = JSON.parse((await web.sent(post({ mediaType: 'application/json', text }), { v })).body);
        expect(Object.keys(body)).toEqual(['a"', 'bare', 'end']);
        expect(body['a"']).toBe(`Dear ${v}!`);
      }),
    );
  });

  test('written as text takes JSON values, modifiers and other syntaxes', async () => {
    const web = await webExecutor();
    const { root, write } = sandbox();
    write('note.txt', 'a"\n');
    const fill = async (mediaType, text, v) => (await web.sent(post({ mediaType, text }), { v }, { root })).body;
    const v = { arg: 'v' };
    expect(await fill('application/json', ['{"v":', v, '}'], '{"a":[1]}')).toBe('{"v":{"a":[1]}}');
    expect(await fill('application/json', ['{"v":[', v, ']}'], '1,2')).toBe('{"v":[1,2]}');
    expect(await fill('application/json', ['{"v":', v, '}'], undefined)).toBe('{"v":null}');
    expect(await fill('application/json', ['{"v":"', { ...v, modifiers: ['file'] }, '"}'], 'note.txt')).toBe(
      '{"v":"a\\"\\n"}',
    );
    expect(await fill('text/plain', [{ ...v, modifiers: ['base64file'] }], 'note.txt')).toBe('YSIK');
    expect(await fill('text/plain', [{ ...v, modifiers: ['file', 'base64'] }], 'note.txt')).toBe('YSIK');
    expect(await fill('application/x-www-form-urlencoded', ['q=', v], 'a&b')).toBe('q=a%26b');
    expect(await fill('text/xml', ['<q>', v, '</q>'], '</q>')).toBe('<q>&#60;/q&#62;</q>');
  });
});
