import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SECTION_TITLES, SECTIONS } from '../../../src/apps/leancanvas/model.js';
import { sandbox } from '../../support/sandbox.js';
import { bundle, canvasClient } from './support.js';

const path = 'plan.leancanvas';

test('with no configuration, a client creates a canvas, fills it, moves and removes items and renders it', async () => {
  const { call, textAt, mcp } = await canvasClient();
  const listed = (await mcp.client.listTools()).tools.filter(({ name }) => name.startsWith('leancanvas_'));
  expect(listed).toHaveLength(8);
  expect(JSON.stringify(listed).length).toBeLessThan(5000);
  expect((await call('list')).json().canvases).toEqual([]);

  const sections = { Problem: ['Waste'], key_metrics: [{ title: 'Bags', weight: 8 }] };
  expect((await call('create', { path: 'plan', name: 'Bread', sections })).json().path).toBe(path);
  const created = textAt(path);
  expect(Object.keys(JSON.parse(created))).toEqual(['$schema', '_viewer', 'schema', 'exportedAt', 'canvas']);
  expect(Object.keys(JSON.parse(created).canvas.sections)).toEqual(SECTIONS);
  expect((await call('create', { path, name: 'Other' })).text).toMatch(/^INVALID_PARAMS: .*already exists/);
  expect(textAt(path)).toBe(created);
  expect((await call('validate', { path })).json().emptySections).toHaveLength(7);

  const ids = {};
  for (const [section, title] of Object.entries(SECTION_TITLES)) {
    const item = { title: `On ${section}`, color: 'sky', unit: 'users' };
    const added = (await call('add_item', { path, section: title, ...item })).json();
    expect(added).toEqual({ id: expect.stringMatching(/^[\da-f-]{36}$/), section, ...item });
    ids[section] = added.id;
  }
  expect((await call('validate', { path })).json()).toEqual({ valid: true, errors: [] });

  const unused = { title: '', unit: null };
  const change = { id: ids.problem, section: 'UVP', validation: 'validated', clear: ['color'], ...unused };
  const moved = { id: ids.problem, title: 'On problem', unit: 'users', validation: 'validated' };
  expect((await call('update_item', { path, ...change })).json()).toEqual({
    ...moved,
    section: 'uniqueValueProposition',
  });
  expect((await call('read', { path, section: 'uvp' })).json().sections).toEqual({
    uniqueValueProposition: [expect.objectContaining({ id: ids.uniqueValueProposition }), moved],
  });
  expect((await call('remove_item', { path, id: ids.channels })).json().title).toBe('On channels');
  expect((await call('list')).json().canvases).toMatchObject([{ path, name: 'Bread', items: 10 }]);

  const { text: markdown } = await call('render', { path });
  expect(markdown).toContain('- **On problem** (✓ Validated)');
  expect(markdown).toContain('## Channels\n\n_Empty_');
  for (const output of ['out/board.svg', 'out/board.svg', 'board.html']) {
    expect((await call('render', { path, output })).json().output).toBe(output);
    expect(textAt(output)).toMatch(output.endsWith('svg') ? /^<svg.*On solution/s : /^<!doctype html>.*On solution/s);
  }

  expect((await call('add_item', { path, section: 'risks', title: 'A' })).text).toMatch(/no section "risks".*problem/);
  expect((await call('add_item', { path, section: 'problem', title: 'A', note: 'x' })).text).toContain(
    'no field "note"',
  );
  expect((await call('update_item', { path, id: ids.problem, unit: null })).text).toContain('"clear"');
  expect((await call('remove_item', { path, id: 'gone' })).text).toMatch(/^NOT_FOUND/);
  expect((await call('read', { path: 'missing' })).text).toMatch(/^NOT_FOUND/);
});

test('files from elsewhere are read, reported on and mended, and those of another format are left alone', async () => {
  const { call, put, textAt } = await canvasClient();
  const item = { id: 'p1', title: 'Hotels', threadId: 'lost', validation: 'assumption', pinned: true };
  const links = [{ a: 'p1', b: 's1' }];
  const sections = { problem: [item], solution: [{ id: 's1', title: 'Rooms', threadIds: ['kept'] }] };
  const exported = bundle(sections, { links, threads: [{ id: 'kept' }] }, { agentHistories: { coach: ['private'] } });
  put(path, Buffer.from(`\uFEFF${JSON.stringify(exported)}`, 'utf16le'));

  const modern = { id: 'p1', title: 'Hotels', threadIds: ['lost'], validation: 'assumption', pinned: true };
  const read = await call('read', { path });
  expect(read.json().sections.problem).toEqual([modern]);
  expect(read.text).not.toContain('private');
  expect((await call('validate', { path })).json()).toMatchObject({
    valid: true,
    untestedAssumptions: [{ id: 'p1', section: 'problem', title: 'Hotels' }],
    danglingThreads: [{ id: 'p1', threadId: 'lost' }],
  });

  const removed = (await call('remove_item', { path, id: 'p1' })).json();
  expect(removed).toEqual({ ...modern, section: 'problem', links });
  expect(JSON.parse(textAt(path)).canvas.links).toEqual([]);
  await call('add_item', { path, ...removed });
  expect(JSON.parse(textAt(path)).canvas).toMatchObject({ links, sections: { problem: [modern] } });
  expect((await call('add_item', { path, ...removed })).text).toContain('already there');
  expect((await call('add_item', { path, section: 'problem', title: 'A', links })).text).toContain('only be put back');

  put(path, bundle({ problem: ['a', 'b'].map((id) => ({ id, title: id, color: 'teal' })) }));
  const broken = textAt(path);
  expect((await call('validate', { path })).json().errors[0]).toEqual({
    at: '/canvas/sections/problem/0/color',
    message: 'must be one of amber, rose, sky, lime, violet, orange',
    line: 14,
    column: 20,
  });
  expect((await call('add_item', { path, section: 'problem', title: 'A' })).text).toContain('Nothing was written');
  expect(textAt(path)).toBe(broken);
  for (const id of ['a', 'b']) await call('update_item', { path, id, color: 'sky' });
  expect((await call('validate', { path })).json().valid).toBe(true);

  put(path, bundle({ problem: ['not an item'] }));
  expect((await call('read', { path })).json().warning).toContain('Call validate');

  for (const [content, reason] of [
    [JSON.stringify({ ...bundle(), schema: 'totally-lean/canvas-export@2' }), 'totally-lean/canvas-export@2'],
    ['{\n  "schema": 1,\n}', 'plan.leancanvas:3:1: Invalid JSON: a canvas cannot hold a comment or a trailing comma'],
    ['', 'The file is empty'],
    [' '.repeat(16 * 1024 * 1024 + 1), 'limit of 16 MB'],
  ]) {
    put(path, content);
    expect((await call('add_item', { path, section: 'problem', title: 'A' })).text).toContain(reason);
    expect((await call('list')).json().canvases[0].error).toContain(reason);
    expect(textAt(path) === content).toBe(true);
  }
});

test("the user's copy of the vendor's schema is checked as well", async () => {
  const box = sandbox();
  const canvas = { properties: { name: { maxLength: 5 } } };
  box.write('.aai/vendor.json', { $schema: 'https://json-schema.org/draft/2020-12/schema', properties: { canvas } });
  box.config({ leancanvas: { schema: './vendor.json' } });
  const { call, pathOf } = await canvasClient(box);
  expect((await call('create', { path, name: 'Too long' })).text).toMatch(
    /\/canvas\/name .* \(by the vendor's schema\)/,
  );
  expect(existsSync(pathOf(path))).toBe(false);
  expect((await call('create', { path, name: 'Short' })).isError).toBeFalsy();
});

test('neither a link nor a sibling with the same prefix leads out of the roots, and no other file is overwritten', async () => {
  const box = sandbox();
  const root = join(box.root, 'data');
  const outside = box.write('data-old/secret.leancanvas', bundle());
  const before = readFileSync(outside, 'utf8');
  for (const name of ['own', 'locked']) box.write(`data/${name}.leancanvas`, bundle());
  const notes = box.write('data/notes.md', 'Mine');
  mkdirSync(join(root, 'deep'));
  symlinkSync(outside, join(root, 'link.leancanvas'));
  symlinkSync(join(box.root, 'data-old'), join(root, 'deep/folder'));
  symlinkSync(join(box.root, 'data-old'), join(root, '.locked.leancanvas.lock'));
  symlinkSync(join(box.root, 'data-old/new.leancanvas'), join(root, 'dangling.leancanvas'));
  const { call } = await canvasClient(box, ['--root', root]);

  const item = { section: 'problem', title: 'A' };
  for (const [tool, input] of [
    ['read', { path: outside }],
    ['read', { path: '../data-old/secret' }],
    ['read', { path: 'link' }],
    ['add_item', { path: 'deep/folder/secret', ...item }],
    ['create', { path: 'dangling', name: 'A' }],
    ['create', { path: 'deep/folder/a/b/new', name: 'A' }],
    ['render', { path: 'own', output: 'deep/folder/board.svg' }],
    ['render', { path: 'own', output: 'notes.md' }],
  ]) {
    expect((await call(tool, input)).text, JSON.stringify(input)).toMatch(/^POLICY_DENIED/);
  }
  expect((await call('add_item', { path: 'locked', ...item })).text).toContain('Cannot lock');
  expect((await call('create', { path: '.', name: 'A' })).text).toContain('names a folder');
  expect((await call('create', { path: 'package.json', name: 'A' })).text).toContain('not a .leancanvas file');
  expect((await call('render', { path: 'own', format: 'svg', output: 'own.leancanvas' })).text).toContain('not a .svg');
  expect((await call('list')).json().canvases.map((canvas) => canvas.path)).toEqual([
    'locked.leancanvas',
    'own.leancanvas',
  ]);
  expect(readdirSync(join(box.root, 'data-old'))).toEqual(['secret.leancanvas']);
  expect([readFileSync(outside, 'utf8'), readFileSync(notes, 'utf8')]).toEqual([before, 'Mine']);
});

test('it can be turned off, and named with --app', async () => {
  const box = sandbox();
  const ids = async (...args) => (await box.list(...args)).apps.map(({ id }) => id);
  expect(await ids('--app', 'leancanvas')).toEqual(['leancanvas']);
  box.config({ apps: { leancanvas: { enabled: false } } });
  expect(await ids()).toEqual([]);
});
