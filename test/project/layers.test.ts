import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

function check(files: Record<string, string>) {
  const box = sandbox();
  for (const [path, text] of Object.entries(files)) box.write(`src/${path}`, text);
  const script = join(PROJECT, 'scripts/check-layers.mjs');
  return spawnSync(process.execPath, [script, join(box.root, 'src')], { encoding: 'utf8' });
}

const importing = (path: string) => `import { a } from '${path}.js';`;

test('the layer check passes imports that go down, and a kind that is read where it belongs', () => {
  const result = check({
    'surfaces/rest/a.ts': importing('../../operations/a') + importing('../http/a'),
    'operations/a.ts': importing('../policy/a'),
    'authoring/export/a.ts': "binding?.kind === 'http'",
  });
  expect(result).toMatchObject({ status: 0, stderr: '' });
});

test.each([
  ['a surface that imports policy', { 'surfaces/cli/a.ts': importing('../../policy/a') }, 'an operation'],
  ['one that imports sources', { 'surfaces/cli/a.ts': "await import('../../sources/a.js')" }, 'an operation'],
  ['the console with credentials', { 'console/a.ts': importing('../credentials/a') }, 'an operation'],
  ['an import from above', { 'store/a.ts': importing('../gateway/a') }, 'Hand it in'],
  ['an import from beside', { 'policy/a.ts': importing('../credentials/a') }, 'Hand it in'],
  ['a format that imports another', { 'formats/aai/a.ts': importing('../openapi/a') }, 'stand alone'],
  ['a folder that is not listed', { 'helpers/a.ts': '' }, 'in no layer'],
  ['a branch on the kind of a binding', { 'policy/a.ts': "tool.binding?.kind === 'mcp'" }, "binding's kind"],
  [
    'a circle, even of types',
    { 'model/a.ts': importing('./b'), 'model/b.ts': "import type { A } from './a.js';" },
    'model/a.ts > model/b.ts > model/a.ts',
  ],
])('the layer check refuses %s', (_what, files, advice) => {
  expect(check(files)).toMatchObject({ status: 1, stderr: expect.stringContaining(advice) });
});
