import { expect, test } from 'vitest';
import { openapiFormat } from '../../../src/formats/openapi/format.js';
import { LIMITS } from '../../../src/model/limits.js';
import { webExecutor } from '../../support/http-app.js';
import { readWith } from '../../support/read-format.js';

const FORM = 'application/x-www-form-urlencoded';
const text = { type: 'string' };
const texts = { type: 'array', items: text };
const object = (properties) => ({ type: 'object', properties });
const swagger = (paths, more = {}) => readWith(openapiFormat, { swagger: '2.0', host: 'example.com', paths, ...more });
const openapi = (paths, more = {}) =>
  readWith(openapiFormat, { openapi: '3.0.4', servers: [{ url: 'https://example.com' }], paths, ...more });

/** What a loopback server receives for the document's first tool. */
async function send({ app }, args) {
  const web = await webExecutor();
  return web.sent(app.tools[0].binding, args, { settings: { baseUrl: web.url } });
}

async function sendBody(type, properties, encoding, args, more = {}) {
  const requestBody = { content: { [type]: { schema: object(properties), encoding } } };
  return (await send(await openapi({ '/a': { post: { requestBody } } }, more), args)).body;
}

test("a Swagger operation's schemes beat the document's", async () => {
  const path = { get: { schemes: ['https'] }, put: { schemes: ['http'] }, post: { schemes: [] }, delete: {} };
  const addresses = async (schemes) => {
    const { app } = await swagger({ '/a': path }, { basePath: '/v1', schemes });
    return app.tools.map(({ binding }) => (binding.baseUrl ?? app.baseUrl).replace('://example.com/v1', ''));
  };
  expect(await addresses(['http'])).toEqual(['https', 'http', 'http', 'http']);
  expect(await addresses(['http', 'https'])).toEqual(['https', 'http', 'https', 'https']);
  expect(await addresses(['wss'])).toEqual(['https', 'http', 'https', 'https']);
});

test('Swagger sends an Accept parameter, and a list of lists with both its delimiters', async () => {
  const pair = { type: 'array', items: { type: 'integer' } };
  const parameters = [
    { in: 'header', name: 'Accept', ...text, default: 'application/vnd.example.v2+json' },
    { in: 'query', name: 'points', type: 'array', collectionFormat: 'pipes', items: pair },
  ];
  const read = await swagger({ '/a': { get: { parameters } } });
  expect(read.app.tools[0].inputSchema.properties.points.items).toEqual({
    type: 'string',
    description: 'Values of type integer, separated by commas.',
  });
  const { url, headers } = await send(read, { points: ['1,2', '3,4'] });
  expect([decodeURIComponent(url), headers.accept]).toEqual(['/a?points=1,2|3,4', 'application/vnd.example.v2+json']);
});

test('a discriminator stands for descendants at any remove', async () => {
  const ref = (name) => ({ $ref: `#/definitions/${name}` });
  const definitions = {
    Kitten: { allOf: [ref('Cat'), object({ weeks: text })] },
    Pet: { ...object({ kind: text }), discriminator: 'kind' },
    Cat: { allOf: [ref('Pet'), object({ lives: text })] },
    Car: { allOf: [object({ wheels: text })] },
  };
  const parameters = [{ in: 'body', name: 'pet', schema: ref('Pet') }];
  const { app } = await swagger({ '/a': { post: { parameters } } }, { definitions });
  expect(Object.keys(app.tools[0].inputSchema.properties)).toEqual(['kind', 'lives', 'weeks']);
});

test('a part has no style in 3.0, and never a range as its type', async () => {
  const properties = { meta: object({}), tags: texts, note: text };
  const encoding = { meta: { style: 'form' }, tags: { explode: false }, note: { contentType: 'text/*' } };
  const args = { meta: { k: 1 }, tags: ['a', 'b'], note: 'n' };
  const parts = async (version) => {
    const body = await sendBody('multipart/form-data', properties, encoding, args, { openapi: version });
    return [...body.matchAll(/name="(\w+)"(?:\r\nContent-Type: (.*))?\r\n\r\n(.*)/g)].map((it) => it.slice(1).join());
  };
  expect(await parts('3.0.4')).toEqual(['meta,application/json,{"k":1}', 'tags,,a', 'tags,,b', 'note,,n']);
  expect(await parts('3.1.0')).toEqual(['k,,1', 'tags,,a,b', 'note,,n']);
});

test.each([
  ['a list of plain text repeats its name', texts, { contentType: 'text/plain' }, ['a', 'b'], 'f=a&f=b'],
  ['a list as JSON stays whole', texts, { contentType: 'application/json' }, ['a'], 'f=["a"]'],
  ['a choice of objects is JSON', { oneOf: [object({ a: text }), object({ k: text })] }, {}, { k: 1 }, 'f={"k":1}'],
  [
    'an object of several types is JSON',
    object({}),
    { contentType: 'application/json, text/*' },
    { k: 1 },
    'f={"k":1}',
  ],
  ['allowReserved alone brings the form style', object({}), { allowReserved: true }, { k: 1 }, 'k=1'],
])('in a form, %s', async (_, schema, encoding, value, expected) => {
  expect(decodeURIComponent(await sendBody(FORM, { f: schema }, { f: encoding }, { f: value }))).toBe(expected);
});

test('a chain of references is followed up to the nesting limit, and past it costs only its operation', async () => {
  const ref = (index) => ({ $ref: `#/components/parameters/p${index}` });
  const parameters = Object.fromEntries(Array.from({ length: LIMITS.nesting }, (_, n) => [`p${n + 1}`, ref(n)]));
  parameters.p0 = { in: 'query', name: 'q', schema: text };
  const path = { get: { parameters: [ref(LIMITS.nesting - 1)] }, put: { parameters: [ref(LIMITS.nesting)] } };
  const { app, problems } = await openapi({ '/a': path }, { components: { parameters } });
  expect(app.tools).toMatchObject([{ name: 'get_a', inputSchema: { properties: { q: text } } }]);
  expect(problems).toMatchObject([
    {
      severity: 'error',
      message: expect.stringMatching(/^PUT \/a is left out: The chain of references .* 256 levels/),
    },
  ]);
});
