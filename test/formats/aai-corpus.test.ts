import { expect, test } from 'vitest';
import { aaiFormat } from '../../src/formats/aai/format.js';
import { needCorpus } from '../support/needs.js';
import { CORPUS } from '../support/project.js';
import { corpusCounts, readFileWith } from '../support/read-format.js';

test('every published aai.json loads with its tools, as plain JSON, on every platform', async (context) => {
  needCorpus(context);
  const descriptors = corpusCounts(CORPUS, 'aai');
  expect(descriptors).toHaveLength(31);
  for (const { name, file, tools } of descriptors) {
    for (const platform of ['linux', 'darwin', 'win32'] as const) {
      const { app, problems, recognised } = await readFileWith(aaiFormat, file, { platform });
      expect({ name, recognised, problems }).toEqual({ name, recognised: true, problems: [] });
      if (tools > 0) expect(app.tools, name).toHaveLength(tools);
      expect(JSON.parse(JSON.stringify(app))).toStrictEqual(app);
    }
  }
});
