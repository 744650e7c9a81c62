import { expect, test } from 'vitest';
import { Ajv2020 } from '../../node_modules/ajv/dist/2020.js';
import { fullSchema, publishedSchema } from '../../src/catalog/schema/published.js';
import { openapiFormat } from '../../src/formats/openapi/format.js';
import { needCorpus } from '../support/needs.js';
import { CORPUS } from '../support/project.js';
import { corpusCounts, readFileWith } from '../support/read-format.js';

const MAX_DEPTH = 10;
const TYPES = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];

/** What makes some MCP client, or the model API behind it, refuse a tool. */
function clientFaults(schema, path = '', depth = 0): string[] {
  if (typeof schema !== 'object') return [`${path}: is a boolean schema`];
  const rules = {
    'has a reference or $schema': Object.keys(schema).some((key) => key.startsWith('$') || key === 'definitions'),
    'is a union at the root': depth === 0 && (schema.type !== 'object' || schema.anyOf || schema.oneOf || schema.allOf),
    'has no single type': !TYPES.includes(schema.type) && schema.anyOf === undefined,
    'is an array without items': schema.type === 'array' && schema.items === undefined,
    'has a repeated or non-string enum value': schema.enum?.some(
      (value, index) => typeof value !== 'string' || schema.enum.indexOf(value) < index,
    ),
    'has an unportable pattern': /\(\?<?[=!]|\\p\{/i.test(schema.pattern ?? ''),
    'has an unportable format': schema.type === 'string' && !['date-time', 'enum', undefined].includes(schema.format),
    'has an illegal property name': Object.keys(schema.properties ?? {}).some((name) => !/^[\w.-]{1,64}$/.test(name)),
    'nests too deep': depth > MAX_DEPTH,
  };
  const extra = typeof schema.additionalProperties === 'object' ? schema.additionalProperties : undefined;
  const below = [...Object.entries(schema.properties ?? {}), ['[]', schema.items], ['*', extra]].filter(
    ([, it]) => it !== undefined,
  );
  return [
    ...Object.entries(rules).flatMap(([fault, isBroken]) => (isBroken ? [`${path}: ${fault}`] : [])),
    ...below.flatMap(([name, it]) => clientFaults(it, `${path}.${name}`, depth + 1)),
    ...[schema.anyOf, schema.oneOf, schema.allOf]
      .flatMap((options) => options ?? [])
      .flatMap((it) => clientFaults(it, path, depth || 1)),
  ];
}

test('real documents load whole, with schemas that every client accepts', { timeout: 120_000 }, async (context) => {
  needCorpus(context);
  const documents = corpusCounts(CORPUS, 'openapi');
  expect(documents).toHaveLength(8);
  const ajv = new Ajv2020();
  for (const { name, file, tools } of documents) {
    const { app, problems, recognised } = await readFileWith(openapiFormat, file, { baseUrl: 'http://127.0.0.1:1' });
    expect({ name, recognised, problems, tools: app.tools.length }).toEqual({
      name,
      recognised: true,
      problems: [],
      tools,
    });
    const faults = app.tools.flatMap((tool) => {
      const schema = publishedSchema(app, tool);
      const lost = Object.keys(tool.inputSchema.properties).length - Object.keys(schema.properties ?? {}).length;
      return [
        ...clientFaults(schema, tool.name),
        ...(ajv.validateSchema(schema) ? [] : [`${tool.name}: ${ajv.errorsText()}`]),
        ...(Buffer.byteLength(JSON.stringify(schema)) > 16_000 ? [`${tool.name}: is over 16 kB`] : []),
        ...(lost === 0 ? [] : [`${tool.name}: lacks ${lost} arguments`]),
      ];
    });
    expect(faults).toEqual([]);
    const full = fullSchema(app, { anyOf: app.tools.map(({ inputSchema }) => inputSchema) });
    const references = [...JSON.stringify(full).matchAll(/"\$ref":"([^"]*)"/g)].map(([, reference]) => reference);
    expect(references.filter((reference) => !full.$defs[reference.replace('#/$defs/', '')])).toEqual([]);
  }
});
