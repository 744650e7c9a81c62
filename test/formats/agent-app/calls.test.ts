import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Ajv } from '../../../node_modules/ajv/dist/ajv.js';
import { connectStdio } from '../../support/clients.js';
import { exampleCommands, writeExample } from '../../support/doc-examples.js';
import { sandbox } from '../../support/sandbox.js';
import { appMd } from '../packages.js';

test('the to-do app works end to end, removes only after approval, and keeps its state when added again', async () => {
  const box = sandbox();
  expect((await box.run(['add', 'todo'])).code).toBe(0);
  const asked = [];
  let decision = 'no';
  let reloads = 0;
  const elicit = ({ message }) => {
    asked.push(message);
    return { action: 'accept', content: { decision } };
  };
  const { call, client } = await connectStdio(box, [], { elicit, onToolsChanged: () => (reloads += 1) });

  const added = await Promise.all([
    call('todo_add', { title: 'Pay $(rent) "now"', 'due-at': '2030-01-31' }),
    call('todo_add', { title: 'Call Ada', description: '-- later' }),
  ]);
  const [rent, ada] = added.map((result) => result.json().item);
  expect([rent.id, ada.id].sort()).toEqual(['td_0001', 'td_0002']);
  expect(ada.description).toBe('-- later');
  const { contents } = await client.readResource({ uri: 'aai://todo/schemas/item.json' });
  expect(new Ajv().validate(JSON.parse(contents[0].text), rent)).toBe(true);
  expect((await call('todo_list', { 'due-by': '2030-01-31' })).json().items).toEqual([rent]);
  expect((await call('todo_complete', { id: ada.id })).json().item.status).toBe('completed');
  const badDate = await call('todo_update', { id: ada.id, 'due-at': '2030-02-30' });
  expect(badDate.text).toMatch(/^EXECUTION_ERROR.*is not a date/);
  expect([asked, reloads]).toEqual([[], 0]);

  expect((await call('todo_remove', { id: rent.id, confirm: true })).text).toMatch(/^INVALID_PARAMS/);
  expect((await call('todo_remove', { id: rent.id })).text).toMatch(/^POLICY_DENIED/);
  expect(asked).toEqual([expect.stringContaining(rent.id)]);
  expect((await box.run(['add', 'todo'])).code).toBe(0);
  expect((await call('todo_get', { id: rent.id })).json().item).toEqual(rent);
  decision = 'once';
  expect((await call('todo_remove', { id: rent.id })).json().ok).toBe(true);
  expect(readFileSync(join(box.home, 'todo/app/state/todos.json'), 'utf8')).not.toContain(rent.id);

  const guide = (await call('get_tool', { name: 'todo' })).text;
  for (const part of ['Scheduling: supported', '## State', 'todo:prompts/todo-usage', 'aai://todo/schemas/item.json'])
    expect(guide).toContain(part);
  expect(JSON.stringify(await client.listTools())).not.toContain('## State');
});

test('arguments stay data through a shell, and only approval adds the confirmation', async () => {
  const box = sandbox();
  const entries = { appended: 'cd app && MODE=1 node echo.js', placed: 'node app/echo.js "$@" | cat' };
  for (const [slug, command] of Object.entries(entries)) {
    const front = { slug, entry: { command }, commands: ['say', 'pot drop'], confirmationRequired: ['drop'] };
    box.write(`.aai/${slug}/APP.md`, appMd(front));
    box.write(`.aai/${slug}/app/echo.js`, 'console.error("noise"); console.log(JSON.stringify(process.argv.slice(2)))');
  }
  const rules = ['appended:say', 'placed:say', 'appended:pot_drop', 'placed:*'].flatMap((rule) => ['--allow', rule]);
  const { call } = await connectStdio(box, rules);
  const args = [`$(touch ${box.root}/ran)`, `'; touch ${box.root}/ran #`, 'a --confirm', '*', '', '--limit', '\n'];

  for (const slug of Object.keys(entries))
    expect((await call(`${slug}_say`, { args })).json()).toEqual(['say', ...args]);
  expect(existsSync(join(box.root, 'ran'))).toBe(false);
  expect((await call('appended_pot_drop', { args: [7] })).json()).toEqual(['pot', 'drop', '7', '--confirm']);
  expect((await call('placed_pot_drop')).text).toMatch(/^APPROVAL_REQUIRED/);
  for (const word of ['--confirm', '--confirm=true', '--conf'])
    expect((await call('placed_say', { args: [word] })).text).toMatch(/^INVALID_PARAMS.*only the user/);
});

test('the example in the docs prints what the page shows', async () => {
  const box = sandbox();
  writeExample(box, 'formats/agent-applications.md');
  const commands = exampleCommands('formats/agent-applications.md');
  expect(commands).toHaveLength(2);
  for (const { args, output } of commands) expect((await box.run(args)).stdout.trim()).toBe(output);
});
