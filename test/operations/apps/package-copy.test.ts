import { readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyPackage } from '../../../src/operations/apps/package-copy.js';
import { sandbox } from '../../support/sandbox.js';

test('a link that an earlier version of a package left does not lead the next one outside', async () => {
  const box = sandbox();
  const [from, to, outside] = ['pack', 'installed', 'outside'].map((name) => join(box.root, name));
  const copy = (name) => copyPackage({ from, to, files: new Map([[name, name]]), descriptors: [] });
  for (const folder of [from, outside]) box.write(join(folder, 'kept'), '');
  symlinkSync(outside, join(from, 'data'));
  await copy('data');
  rmSync(join(from, 'data'));
  box.write('pack/data/planted', '');

  await expect(copy('data/planted')).rejects.toThrow(/leads outside/);
  expect(readdirSync(outside)).toEqual(['kept']);
});
