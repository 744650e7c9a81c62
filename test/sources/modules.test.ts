import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { connectStdio } from '../support/clients.js';
import { PROJECT } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';

const urlOf = (path: string) => pathToFileURL(join(PROJECT, path)).href;

// This zod is not the copy that is bundled into the command.
const SHOP = `
import { defineAction, defineApp } from '${urlOf('dist/index.mjs')}';
import { z } from '${urlOf('node_modules/zod/index.js')}';
console.log('a banner that would corrupt the protocol');
const action = (name, rest) => defineAction({ name, description: 'Does ' + name + '.', ...rest });
export default defineApp({
  id: 'shop',
  services: { price: 3 },
  actions: [
    action('quote', {
      sideEffects: 'read',
      input: z.object({ count: z.number().default(2).refine((count) => count !== 13, 'is unlucky') }),
      output: z.object({ total: z.number() }),
      docs: { whenToUse: 'Before ordering.' },
      run: ({ count }, { services }) => ({ total: count * services.price, cost: 'not in the output schema' }),
    }),
    action('wipe', { sideEffects: 'destructive', run: () => 'wiped' }),
    action('stall', { timeoutMs: 50, run: () => new Promise(() => {}) }),
    action('crash', { run() { throw new Error('out of flour'); } }),
    action('by_hand', { supportedSurfaces: ['cli'], run: () => 'by hand' }),
    action('inner', { visibility: 'private', run: () => 'inner' }),
  ],
});`;

test('a module named with --app is served over MCP and the command line', async () => {
  const box = sandbox();
  const args = ['--app', box.write('shop.mjs', SHOP), '--allow', 'shop:*'];
  const { call, toolNames } = await connectStdio(box, args);
  const names = (await toolNames()).filter((name) => /^(shop|leancanvas)_/.test(name));
  expect(names.sort()).toEqual(['shop_crash', 'shop_quote', 'shop_stall', 'shop_wipe']);

  expect((await call('shop_quote')).text).toBe('{"total":6}');
  expect((await call('shop_quote', { count: 13 })).text).toMatch(/^INVALID_PARAMS: count: is unlucky/);
  expect((await call('get_tool', { name: 'shop:quote' })).text).toContain('Before ordering.');
  expect((await call('shop_wipe')).text).toMatch(/^APPROVAL_REQUIRED/);
  expect((await call('shop_stall')).text).toMatch(/^TIMEOUT/);
  expect((await call('shop_crash')).text).toMatch(/^EXECUTION_ERROR: .*out of flour/);
  for (const name of ['shop:inner', 'shop:by_hand']) expect((await call('execute_tool', { name })).isError).toBe(true);
  expect(await box.run(['call', 'shop', 'by_hand', ...args])).toMatchObject({ code: 0, stdout: 'by hand\n' });
});

test('a module runs only when the user names it, and a broken one harms no other', async () => {
  const box = sandbox();
  const marker = join(box.root, 'ran');
  const unnamed = `import { writeFileSync } from 'node:fs'; writeFileSync(${JSON.stringify(marker)}, '');`;
  for (const path of ['.aai/stray.mjs', '.aai/stray/index.mjs', 'folder/app.mjs', 'off.mjs']) box.write(path, unnamed);
  const modules = {
    renamed: `export const app = { id: 'own', actions: [{ name: 'hi', description: 'Greets.', run: () => 'hi' }] };`,
    empty: 'export const other = 1;',
    throwing: `throw new Error('no database');`,
    needy: `import 'a-package-that-is-not-installed';`,
  };
  const sources = Object.entries(modules).map(([id, code]) => [id, { source: box.write(`${id}.mjs`, code) }]);
  const others = { folder: { source: '../folder' }, off: { source: '../off.mjs', enabled: false } };
  box.config({ apps: { ...Object.fromEntries(sources), ...others } });

  const { apps, problems } = await box.list();
  expect(apps.map(({ id }) => id).sort()).toEqual(['leancanvas', 'renamed']);
  const problemOf = (id) => problems.find(({ source }) => source.endsWith(`${id}.mjs`)).message;
  expect(problemOf('empty')).toContain('export default defineApp');
  expect(problemOf('throwing')).toContain('no database');
  expect(problemOf('needy')).toContain('npm install');
  expect(existsSync(marker)).toBe(false);
  expect((await box.run(['call', 'renamed', 'hi'])).code).toBe(3);
});
