import { expect, test } from 'vitest';
import { fullSchema, publishedSchema } from '../../../src/catalog/schema/published.js';
import { openapiFormat } from '../../../src/formats/openapi/format.js';
import { needCorpus } from '../../support/needs.js';
import { portabilityFaults } from '../../support/portability.js';
import { CORPUS } from '../../support/project.js';
import { corpusCounts, readFileWith } from '../../support/read-format.js';

test('real documents load whole, with schemas that every client accepts', { timeout: 120_000 }, async (context) => {
  needCorpus(context);
  const documents = corpusCounts(CORPUS, 'openapi');
  expect(documents).toHaveLength(8);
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
        ...portabilityFaults(schema).map((fault) => `${tool.name}: ${fault}`),
        ...(lost === 0 ? [] : [`${tool.name}: lacks ${lost} arguments`]),
      ];
    });
    expect(faults).toEqual([]);
    const full = fullSchema(app, { anyOf: app.tools.map(({ inputSchema }) => inputSchema) });
    const references = [...JSON.stringify(full).matchAll(/"\$ref":"([^"]*)"/g)].map(([, reference]) => reference);
    expect(references.filter((reference) => !full.$defs[reference.replace('#/$defs/', '')])).toEqual([]);
  }
});
