import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lint } from '../../src/authoring/lint/lint.js';
import { webApp } from '../support/descriptors.js';
import { PROJECT } from '../support/project.js';
import { sandbox } from '../support/sandbox.js';
import { installed } from './support.js';

const OPENAPI = `openapi: 3.0.0
info: {title: Shop, version: 1.0.0, description: Sells things to people.}
servers: [{url: 'https://shop.example.com'}]
paths:
  /orders:
    get:
      summary: Lists all the orders.
      parameters: [{name: purgeOrders, in: query, schema: {type: string}}]
    put:
      operationId: purgeOrders
      summary: Throws away every order.
  /stock:
    get: {}
`;
const MODULE = `export default {
  id: 'code', description: 'An app in code.',
  actions: [
    { name: 'save', description: 'Saves the current draft.', run() {} },
  ],
};`;

test('each fault is reported with its rule and its line, in any format and encoding', async () => {
  const box = sandbox();
  const app = webApp('notes', 'https://notes.example.com', {
    fine: { description: '搜索笔记' },
    get_note: { description: 'Get note' },
    getNote: {},
    'notes.list': {},
    delete_all: { method: 'PUT' },
    add: { method: 'POST', properties: { text: {}, tag: {} } },
    show: { path: '/{id}/{part}', properties: { id: {} } },
    scalar: {},
    choice: {},
  });
  app.tools[5].execution.body = { text: '{text}' };
  app.tools[7].parameters = { type: 'string' };
  app.tools[8].parameters = { $ref: '#/$defs/text' };
  const file = box.write('notes.json', { ...app, $defs: { text: { type: 'string' } } });
  box.write('shop.yaml', Buffer.from(`\ufeff${OPENAPI.replaceAll('\n', '\r\n')}`, 'utf16le'));
  box.write('code.mjs', MODULE);
  box.write('broken.json', '{\n  "app": ,\n}');
  const { code, stdout } = await box.run(['lint', 'notes.json', 'shop.yaml', 'code.mjs', 'broken.json', '--json']);
  const lines = readFileSync(file, 'utf8').split('\n');
  const lineOf = (text: string) => lines.findIndex((line) => line.includes(text)) + 1;
  const at = (rule: string, name: string) => [rule, 'warning', lineOf(`"name": "${name}"`)];
  expect(JSON.parse(stdout).problems.map(({ rule, severity, line }) => [rule, severity, line])).toEqual([
    at('weak-description', 'get_note'),
    at('repeated-name', 'getNote'),
    at('rejected-name', 'notes.list'),
    at('unmarked-destructive', 'delete_all'),
    at('unknown-idempotency', 'add'),
    at('unused-argument', 'add'),
    at('optional-in-path', 'show'),
    ['load', 'warning', lineOf('{part}')],
    ['load', 'error', lineOf('"type": "string"')],
    at('input-not-object', 'choice'),
    ['unmarked-destructive', 'warning', 10],
    ['weak-description', 'warning', 12],
    ['unknown-idempotency', 'warning', 4],
    ['load', 'error', 2],
  ]);
  expect(code).toBe(1);
});

test('a placeholder that names no argument is reported, whichever reader let it through', async () => {
  const found = await installed(webApp('a', 'https://a.example.com'));
  found.app.tools[0].binding = { kind: 'process', command: 'echo', argv: [{ arg: 'word' }], output: 'text' };
  expect(lint([found], [])).toMatchObject([{ rule: 'undeclared-placeholder', tool: 'ping' }]);
});

test('a tool that is declared beside its descriptor is found there', async () => {
  const box = sandbox();
  box.write('app/string.md', '---\nname: pages\ndescription: An app of two pages.\n---\n[More](./more.md)\n');
  box.write('app/more.md', '# More\n\n```act.wipe\nPUT https://pages.example.com/all\n```\n');
  expect((await box.run(['lint', 'app'])).stdout).toMatch(/more\.md:3:8: Tool "wipe" looks destructive/);
});

test('warnings fail only a strict run, and the ready-made apps have none', async () => {
  const box = sandbox();
  box.write('shop.yaml', OPENAPI);
  const [lenient, strict, ours] = await Promise.all([
    box.run(['lint', 'shop.yaml']),
    box.run(['lint', 'shop.yaml', '--strict']),
    box.run(['lint', join(PROJECT, 'descriptors'), '--strict']),
  ]);
  expect(lenient.stdout).toMatch(/shop\.yaml:10:20: Tool "purgeOrders" .* \[unmarked-destructive\]/);
  expect(ours.stdout).toMatch(/^\d\d apps: 0 errors, 0 warnings\.$/m);
  expect([lenient.code, strict.code, ours.code]).toEqual([0, 1, 0]);
});
