import { expect, test } from 'vitest';
import { FORMATS } from '../../src/formats/table.js';
import { compileFile } from '../../src/sources/local/compile.js';
import { needCorpus } from '../support/needs.js';
import { CORPUS } from '../support/project.js';
import { corpusCounts } from '../support/read-format.js';

// These files name real servers and commands, so they are only read.
test.for(['ageniti', 'centaur', 'digitorn'])('every %s file of the corpus loads', async (format, context) => {
  needCorpus(context);
  const files = corpusCounts(CORPUS, format);
  expect(files).not.toEqual([]);
  for (const { name, file, tools } of files) {
    const { apps, problems } = await compileFile({ path: file, locale: 'en-US' }, FORMATS);
    expect(
      problems.filter(({ severity }) => severity === 'error'),
      name,
    ).toEqual([]);
    expect(apps, name).toMatchObject([{ format }]);
    expect(apps[0].tools.length, name).toBeGreaterThanOrEqual(Math.max(tools, 1));
    if (name.includes('/mcp-')) expect(apps[0].upstreams, name).toHaveLength(name.includes('multi') ? 2 : 1);
  }
});
