import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Ajv } from '../../node_modules/ajv/dist/ajv.js';
import { aaiFormat } from '../../src/formats/aai/format.js';
import { webApp } from '../support/descriptors.js';
import { needCorpus } from '../support/needs.js';
import { CORPUS, PROJECT } from '../support/project.js';
import { corpusCounts, readFileWith } from '../support/read-format.js';

const FOLDER = join(PROJECT, 'descriptors');
const readJson = (file: string) => JSON.parse(readFileSync(file, 'utf8'));
const validate = new Ajv({ strictTypes: false }).compile(readJson(join(FOLDER, 'aai.schema.json')));
const faultsOf = (descriptor) => (validate(descriptor) ? [] : validate.errors.map(({ instancePath }) => instancePath));
const shipped = readdirSync(FOLDER, { recursive: true }).filter((file) => /[\\/]aai\.json$/.test(file));

test.for(shipped)('%s fits the schema for editors, loads cleanly and describes every argument', async (file) => {
  expect(faultsOf(readJson(join(FOLDER, file)))).toEqual([]);
  const { app, problems } = await readFileWith(aaiFormat, join(FOLDER, file));
  expect(problems).toEqual([]);
  const properties = app.tools.flatMap(({ inputSchema }) => Object.entries(inputSchema.properties));
  expect(properties.filter(([, { description }]) => !description)).toEqual([]);
});

test('the schema for editors accepts every published aai.json', (context) => {
  needCorpus(context);
  for (const { name, file } of corpusCounts(CORPUS, 'aai')) expect(faultsOf(readJson(file)), name).toEqual([]);
});

test('the schema for editors points at mistakes', () => {
  expect(faultsOf(webApp('a', 'https://example.com', { ping: { method: 'FETCH' } }))).toContain(
    '/tools/0/execution/method',
  );
  expect(faultsOf(webApp('a', 'https://example.com', {}, { auth: { type: 'magic' } }))).toContain('/auth/type');
});
