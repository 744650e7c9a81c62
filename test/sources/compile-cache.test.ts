import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { webApp } from '../support/descriptors.js';
import { sandbox } from '../support/sandbox.js';

test('a warm start uses the cache, and a stale, damaged or half-written one is rebuilt unnoticed', async () => {
  const box = sandbox();
  const list = () => box.run(['list', '--json', '--app', 'notes.json']);
  box.write('notes.json', webApp('notes', 'http://127.0.0.1:9', { first: {} }));
  const cold = await list();
  const folder = join(box.home, 'cache/apps');
  const file = join(folder, readdirSync(folder)[0]);
  const [whole, written] = [readFileSync(file, 'utf8'), statSync(file).ino];

  expect(await list()).toEqual(cold);
  expect(statSync(file).ino).toBe(written);

  for (const damaged of [whole.slice(0, -20), whole.replace('"first"', '"frist"'), `older-build${whole}`]) {
    box.write(file, damaged);
    expect(await list()).toEqual(cold);
    expect(readFileSync(file, 'utf8')).toBe(whole);
  }

  box.write('notes.json', webApp('notes', 'http://127.0.0.1:9', { fresh: {} }));
  expect(JSON.parse((await list()).stdout).apps[0].tools[0].name).toBe('fresh');
});
