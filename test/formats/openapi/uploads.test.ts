import { expect, test } from 'vitest';
import { openapiFormat } from '../../../src/formats/openapi/format.js';
import { readWith } from '../../support/read-format.js';

const read = (paths, more = {}) =>
  readWith(openapiFormat, { openapi: '3.1.0', servers: [{ url: 'https://api.example.com' }], paths, ...more });

test('an Office file and an untyped 3.1 part are files, and a method of 3.2 is reported', async () => {
  const upload = (type, schema) => ({ post: { requestBody: { content: { [type]: { schema } } } } });
  const properties = { one: {}, many: { type: 'array', items: {} }, note: { type: 'string' }, kind: { enum: ['a'] } };
  const paths = {
    '/a': upload('application/vnd.openxmlformats-officedocument.wordprocessingml.document'),
    '/b': upload('application/x-ndjson'),
    '/c': { ...upload('multipart/form-data', { properties }), query: {} },
  };
  const filesOf = ({ binding }) => binding.body.fields.filter(({ file }) => file).map(({ name }) => name);
  const { app, problems } = await read(paths);
  expect(app.tools.slice(0, 2).map(({ binding }) => 'file' in binding.body)).toEqual([true, false]);
  expect(filesOf(app.tools[2])).toEqual(['one', 'many']);
  expect(filesOf((await read(paths, { openapi: '3.0.3' })).app.tools[2])).toEqual([]);
  expect(problems).toMatchObject([{ severity: 'warning', message: expect.stringContaining('"query" under /c') }]);
});
