import { expect, test } from 'vitest';
import { diffApps } from '../../src/authoring/diff/diff.js';
import { webApp } from '../support/descriptors.js';
import { sandbox } from '../support/sandbox.js';
import { installed } from './support.js';

function notes(edit = (_parts) => {}, version = '1.0.0') {
  const properties = { query: { type: 'string' }, sort: { enum: ['new', 'old'] }, filter: { $ref: '#/$defs/filter' } };
  const filter = { properties: { limit: { type: 'integer', maximum: 50 }, not: { $ref: '#/$defs/filter' } } };
  const tools = { search: { properties, required: ['query'] }, ping: { description: '' } };
  const app = webApp('notes', 'https://notes.example.com', tools, { version, $defs: { filter } });
  const [search, ping] = app.tools;
  search.returns = { type: 'object', properties: { total: { type: 'integer' } }, required: ['total'] };
  edit({ app, search, ping, properties, limit: filter.properties.limit });
  return app;
}
const diff = async (before, after) => diffApps(await installed(before), await installed(after));
const set = Object.assign;
const TOO_SMALL = { patch: '1.0.0', minor: '1.0.1', major: '1.1.0' };
const ENOUGH = { patch: '1.0.1', minor: '1.1.0', major: '2.0.0' };

test.each([
  // The version table of the aai.json specification.
  ['add new tool', 'info', 'minor', ({ app, search }) => app.tools.push({ ...search, name: 'find' })],
  ['add optional parameter', 'info', 'minor', ({ properties }) => set(properties, { page: { type: 'integer' } })],
  ['add tool description', 'info', 'patch', ({ ping }) => set(ping, { description: 'Checks that it is up.' })],
  ['remove tool', 'breaking', 'major', ({ app }) => app.tools.pop()],
  [
    'add required parameter',
    'breaking',
    'major',
    ({ ping }) => set(ping.parameters, { properties: { a: {} }, required: ['a'] }),
  ],
  ['rename tool', 'breaking', 'major', ({ search }) => set(search, { name: 'find' })],
  ['change parameter type', 'breaking', 'major', ({ properties }) => set(properties.query, { type: 'integer' })],
  // Beyond the table.
  ['remove a parameter', 'breaking', 'major', ({ properties }) => delete properties.sort],
  ['make a parameter optional', 'info', 'minor', ({ search }) => search.parameters.required.pop()],
  ['drop an allowed value', 'breaking', 'major', ({ properties }) => properties.sort.enum.pop()],
  ['allow another value', 'info', 'minor', ({ properties }) => properties.sort.enum.push('best')],
  ['tighten a limit in a recursive definition', 'breaking', 'major', ({ limit }) => set(limit, { maximum: 5 })],
  ['widen a type', 'info', 'minor', ({ limit }) => set(limit, { type: 'number' })],
  ['change a default', 'warning', 'minor', ({ limit }) => set(limit, { default: 5 })],
  ['make a result field optional', 'breaking', 'major', ({ search }) => search.returns.required.pop()],
  ['add a result field', 'info', 'minor', ({ search }) => set(search.returns.properties, { next: {} })],
  ['raise the risk', 'warning', 'minor', ({ search }) => set(search, { risk: 'high' })],
  ['deprecate a tool', 'warning', 'minor', ({ search }) => set(search, { deprecated: true })],
  ['move an endpoint', 'info', 'patch', ({ search }) => set(search.execution, { path: '/v2/search' })],
  ['change the id', 'breaking', 'major', ({ app }) => set(app.app, { id: 'memos' })],
])('%s: %s, and a %s bump', async (_name, severity, required, edit) => {
  expect(await diff(notes(), notes(edit, ENOUGH[required]))).toMatchObject({
    changes: [{ severity }],
    required,
    ok: true,
  });
  expect((await diff(notes(), notes(edit, TOO_SMALL[required]))).ok).toBe(false);
});

test('asking for a credential breaks callers, and writing a schema another way does not', async () => {
  expect(
    (
      await diff(
        notes(),
        notes(({ app }) => set(app, { auth: { type: 'bearer' } })),
      )
    ).required,
  ).toBe('major');
  const respelt = notes(({ properties }) => {
    properties.query = { allOf: [{ type: 'string' }] };
    properties.sort = { anyOf: [{ const: 'old' }, { const: 'new' }] };
  });
  expect(await diff(notes(), respelt)).toMatchObject({ changes: [], required: 'none', ok: true });
});

test.each([
  ['0.1.0', '0.2.0', true],
  ['0.1.0', '0.1.1', false],
  ['2.0.0', '1.0.0', false],
  ['v1', 'v2', true],
  ['2.0.0-beta.1', '2.0.0-beta.2', true],
  ['2024-01-01', '2024-06-01', true],
  ['2024-01-01', '2024-01-01', false],
])('a break from %s to %s passes: %s', async (from, to, ok) => {
  expect(
    (
      await diff(
        notes(undefined, from),
        notes(({ app }) => app.tools.pop(), to),
      )
    ).ok,
  ).toBe(ok);
});

test('the command fails when the bump is too small, and takes no moved package for a change', async () => {
  const box = sandbox();
  box.write('old.json', notes());
  box.write(
    'new.json',
    notes(({ search }) => set(search, { name: 'find' }), '1.1.0'),
  );
  const local = { ...notes(), execution: { type: 'stdio', command: 'node', cwd: './bin' } };
  for (const folder of ['a', 'b']) box.write(`${folder}/aai.json`, local);
  const [renamed, moved] = await Promise.all([
    box.run(['diff', 'old.json', 'new.json']),
    box.run(['diff', 'a', 'b', '--json']),
  ]);
  expect(renamed.stdout).toMatch(/^breaking +search +The tool was renamed to "find".*1\.0\.0 to 1\.1\.0 is too small/s);
  expect(JSON.parse(moved.stdout).changes).toEqual([]);
  expect([renamed.code, moved.code]).toEqual([1, 0]);
});
