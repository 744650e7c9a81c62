import { existsSync, readdirSync, readFileSync, watch } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { sandbox } from '../../support/sandbox.js';
import { bundle, canvasClient } from './support.js';

const path = 'plan.leancanvas';

test('four processes that add 50 items each to one file lose none', { timeout: 180_000 }, async () => {
  const box = sandbox();
  const clients = await Promise.all([0, 1, 2, 3].map(() => canvasClient(box)));
  clients[0].put(path, bundle());
  const added = [];
  await Promise.all(
    clients.map(async ({ call }, writer) => {
      for (let count = 0; count < 50; count += 1) {
        added.push((await call('add_item', { path, section: 'problem', title: `${writer}.${count}` })).json().id);
      }
    }),
  );
  const stored = JSON.parse(clients[0].textAt(path)).canvas.sections.problem.map(({ id }) => id);
  expect(new Set(stored).size).toBe(200);
  expect(stored.sort()).toEqual(added.sort());
});

test('a process killed during a write leaves a valid file, and no lock that blocks the next', async () => {
  const box = sandbox();
  const pathOf = (name: string) => join(box.home, 'canvases', name);
  box.write(pathOf(path), bundle({}, {}, { agentHistories: { coach: 'x'.repeat(8_000_000) } }));
  const item = { path, section: 'problem', title: 'A' };

  // On a busy machine the signal can come too late, so try until one lands while the draft is being written.
  for (let tries = 0; tries < 20 && !existsSync(pathOf(`.${path}.draft`)); tries += 1) {
    const { child, finished } = box.start(['call', 'leancanvas', 'add_item', '--args', JSON.stringify(item)]);
    const watcher = watch(pathOf(''), (_event, name) => name?.endsWith('.draft') && child.kill('SIGKILL'));
    onTestFinished(() => watcher.close());
    await finished;
  }
  expect(readdirSync(pathOf('')).sort()).toEqual([`.${path}.draft`, `.${path}.lock`, path]);
  const itemCount = () => JSON.parse(readFileSync(pathOf(path), 'utf8')).canvas.sections.problem.length;
  const before = itemCount();

  expect((await box.run(['call', 'leancanvas', 'add_item', '--args', JSON.stringify(item)])).code).toBe(0);
  expect(itemCount()).toBe(before + 1);
  expect(readdirSync(pathOf(''))).toEqual([path]);
});
