import { join } from 'node:path';
import { expect, test } from 'vitest';
import { aaiFormat } from '../../../src/formats/aai/format.js';
import { needCorpus } from '../../support/needs.js';
import { CORPUS } from '../../support/project.js';
import { corpusCounts, readFileWith } from '../../support/read-format.js';
import { sandbox } from '../../support/sandbox.js';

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

test("the command lists another system's tools as unavailable", async (context) => {
  needCorpus(context);
  context.skip(process.platform === 'darwin', 'Finder is available here');
  const { apps, problems } = await sandbox().list('--app', join(CORPUS, 'aai/finder-multi'));
  expect([apps[0].id, apps[0].tools.map(({ available }) => available), problems]).toEqual([
    'com.apple.finder',
    [false, false, false],
    [],
  ]);
});
