import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Ajv2020 } from '../../../node_modules/ajv/dist/2020.js';
import { fullSchema, publishedOutputSchema, publishedSchema } from '../../../src/catalog/schema/published.js';
import { createValidator } from '../../../src/catalog/schema/validator.js';
import { object, portabilityFaults, ref, subject } from '../../support/portability.js';

const text = { type: 'string' };
function publish(schema, app = {}) {
  const published = publishedSchema(...subject(schema, app));
  expect(portabilityFaults(published)).toEqual([]);
  return published;
}

test('a plain schema is published as it is', () => {
  const schema = object(
    { q: { type: 'string', description: 'Words.', minLength: 1 }, n: { type: 'integer', default: 5 } },
    { required: ['q'] },
  );
  expect(publish(schema)).toEqual(schema);
});

test('what a client would refuse as a keyword is said in words', () => {
  const { properties } = publish(
    object({
      level: { enum: [3, 1, 1] },
      mail: { type: ['string', 'null'], format: 'email', pattern: '^(?!\\.)' },
      price: { type: 'number', minimum: 0, exclusiveMinimum: true },
      kind: { anyOf: [{ const: 'a' }, { enum: ['b', 'a'] }] },
      list: { type: 'array' },
      anything: true,
    }),
  );
  expect(properties).toMatchObject({
    level: { type: 'integer', minimum: 1, maximum: 3, description: 'One of: 3, 1.' },
    mail: { type: 'string', description: 'Format: email. Must match /^(?!\\.)/. May be null.' },
    price: { type: 'number', exclusiveMinimum: 0 },
    kind: { type: 'string', enum: ['a', 'b'] },
  });
});

test('combinators at the root become one object', () => {
  const oneOf = [object({ id: text }, { required: ['id'] }), object({ mail: text }, { required: ['mail'] })];
  expect(publish({ allOf: [object({ team: text }, { required: ['team'] })], oneOf })).toEqual(
    object({ team: text, id: text, mail: text }, { required: ['team'], description: 'Give one of: id; mail.' }),
  );
});

test('a recursive schema is cut, and still validates at any depth', () => {
  const definitions = { Node: object({ value: { type: 'integer' }, child: ref('Node') }), Unused: text };
  const [app, tool] = subject(object({ root: ref('Node') }), { definitions });
  expect(publish(tool.inputSchema, app).properties.root.properties.child.properties.child).toEqual({
    type: 'object',
    description: 'See get_tool for the fields.',
  });
  expect(fullSchema(app, tool.inputSchema).$defs).toEqual({ Node: definitions.Node });
  expect(() => createValidator(app, tool)({ root: { child: { child: { child: { value: 'x' } } } } })).toThrow(
    'root.child.child.child.value: expected integer',
  );
});

test.each(['properties', 'allOf', 'anyOf'])(
  'references that multiply through %s stay within the size limit',
  (keyword) => {
    const level = (next: string) => {
      const ten = Array.from({ length: 10 }, () => ref(next));
      return { [keyword]: keyword === 'properties' ? { ...ten } : ten };
    };
    const definitions = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`L${at}`, level(`L${at + 1}`)]));
    expect(
      publish(object({ top: ref('L0') }), { definitions: { ...definitions, L40: text } }).properties.top,
    ).toBeDefined();
  },
);

test('an object that is cut for size keeps the fields that it requires', () => {
  const wide = Object.fromEntries(Array.from({ length: 1000 }, (_, at) => [`field${at}`, text]));
  const { amount } = publish(
    object({ amount: object({ ...wide, currency: text }, { required: ['currency'] }) }),
  ).properties;
  expect(amount).toEqual(
    object({ currency: text }, { required: ['currency'], description: 'See get_tool for the fields.' }),
  );
});

test('of thousands of arguments, those that are required are kept', () => {
  const properties = Object.fromEntries(Array.from({ length: 3000 }, (_, at) => [`field${at}`, text]));
  expect(publish(object(properties, { required: ['field2999'], additionalProperties: false }))).toMatchObject({
    required: ['field2999'],
  });
});

test('an output schema accepts replies that stray from the original', () => {
  const outputSchema = object(
    { name: text, id: { type: 'integer' }, state: { enum: ['on'] } },
    { required: ['gone'], additionalProperties: false },
  );
  const published = publishedOutputSchema(...subject({}, {}, { outputSchema }));
  expect(published.type).toBe('object');
  expect(
    new Ajv2020({ strict: false }).validate(published, {
      name: null,
      id: '1234567890123456789',
      state: 'new',
      more: 1,
    }),
  ).toBe(true);
  expect(publishedOutputSchema(...subject({}, {}, { outputSchema: { type: 'array' } }))).toBeUndefined();
});

const names = fc.oneof(
  fc.constantFrom('a', 'a[]', 'a_', 'a<', 'a_lt', '', '名', '__proto__', 'constructor', 'x'.repeat(70)),
  fc.string(),
);
const { schema: anySchema } = fc.letrec((tie) => ({
  schema: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(true, false, {}, text, ref('A'), ref('B'), ref('missing'), { $ref: '#' }),
    fc.record(
      {
        type: fc.constantFrom(
          'object',
          'array',
          'string',
          'integer',
          'file',
          ['string', 'null'],
          ['object', 'array'],
          7,
        ),
        properties: fc.dictionary(names, tie('schema'), { maxKeys: 3 }),
        required: fc.oneof(fc.array(names, { maxLength: 2 }), fc.boolean()),
        items: fc.oneof(tie('schema'), fc.array(tie('schema'), { maxLength: 2 })),
        enum: fc.array(fc.jsonValue({ maxDepth: 1 }), { maxLength: 3 }),
        pattern: fc.constantFrom('^a', '(?=a)', '\\p{L}', '(', '\\-'),
        exclusiveMinimum: fc.constantFrom(true, 1, 'x'),
        nullable: fc.boolean(),
        default: fc.jsonValue({ maxDepth: 1 }),
      },
      { requiredKeys: [] },
    ),
    fc.dictionary(fc.constantFrom('allOf', 'anyOf', 'oneOf'), fc.array(tie('schema'), { maxLength: 3 })),
  ),
}));
const dialects = fc.constantFrom('draft-07', '2020-12', 'openapi-3.0', 'openapi-3.1');

test('any schema is rewritten into a portable one, and validates arguments without an internal error', () => {
  fc.assert(
    fc.property(
      anySchema,
      anySchema,
      anySchema,
      dialects,
      fc.jsonValue({ maxDepth: 2 }),
      (root, A, B, schemaDialect, value) => {
        const app = { definitions: { A, B }, schemaDialect };
        publish({ allOf: [root] }, app);
        const schema = object({ a: root });
        publish(schema, app);
        try {
          createValidator(...subject(schema, app))({ a: value });
        } catch (error) {
          expect(`${error.code} ${error.message}`).toMatch(/^INVALID_PARAMS|references never end/);
        }
      },
    ),
    { numRuns: 100 },
  );
});

test('every alias leads back to its own name', () => {
  fc.assert(
    fc.property(fc.uniqueArray(names, { minLength: 1 }), (originals) => {
      const inner = object(Object.fromEntries(originals.map((name) => [name, { type: 'integer' }])), {
        required: originals,
      });
      const schema = object({ list: { type: 'array', items: inner } });
      const { required, properties } = publish(schema).properties.list.items;
      const sent = Object.fromEntries(required.map((alias) => [alias, 1]));
      expect(Object.keys(properties)).toHaveLength(originals.length);
      expect(Object.keys(createValidator(...subject(schema))({ list: [sent] }).list[0]).sort()).toEqual(
        originals.toSorted(),
      );
    }),
    { numRuns: 50 },
  );
});
