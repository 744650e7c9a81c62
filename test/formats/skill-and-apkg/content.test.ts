import { existsSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { documentExecutor } from '../../../src/executors/document/executor.js';
import { connectStdio } from '../../support/clients.js';
import { writeExample } from '../../support/doc-examples.js';
import { sandbox } from '../../support/sandbox.js';
import { SECRET } from '../packages.js';

test('the skill in the docs is a prompt and resources, and can be found and read with tools alone', async () => {
  const box = sandbox();
  writeExample(box, 'formats/skills.md');
  const picture = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0xff]);
  box.write('skills/logo/SKILL.md', '---\nname: logo\ndescription: Our logo.\n---\nUse the picture.');
  box.write('skills/logo/assets/lögo #1.png', picture);
  const notes = box.write('skills/logo/notes.txt', Buffer.from('\ufeffGrüße\r\n', 'utf16le'));
  const { client, call } = await connectStdio(box, ['--app', 'release-notes', '--app', 'skills'], { era: 'modern' });
  const expected = readFileSync(join(box.root, 'prompt.txt'), 'utf8').trim();
  const request = { name: 'release-notes_release-notes', arguments: { arguments: '2.0' } };

  expect((await client.listPrompts()).prompts).toContainEqual(
    expect.objectContaining({ name: request.name, arguments: [{ name: 'arguments', description: '<version>' }] }),
  );
  expect((await client.getPrompt(request)).messages).toEqual([
    { role: 'user', content: { type: 'text', text: expected } },
  ]);
  const [hit] = (await call('search_tools', { query: 'write release notes' })).json().hits;
  expect((await call('get_tool', { ...request, name: hit.name })).text).toBe(expected);
  const style = 'aai://release-notes/references/style.md';
  expect((await call('get_tool', { name: style })).text).toBe('Put breaking changes first.\n');

  const read = async (uri) => (await client.readResource({ uri })).contents[0];
  const { uri } = (await client.listResources()).resources.find(({ mimeType }) => mimeType === 'image/png');
  expect((await read(uri)).blob).toBe(picture.toString('base64'));
  expect((await call('get_tool', { name: uri })).content).toMatchObject([{ type: 'image' }]);
  expect((await read('aai://logo/notes.txt')).text).toBe('Grüße\n');

  const secret = box.write('secret.txt', SECRET);
  rmSync(notes);
  symlinkSync(secret, notes);
  for (const name of ['notes.txt', '../../secret.txt', '..%2F..%2Fsecret.txt', secret])
    expect((await call('get_tool', { name: `aai://logo/${name}` })).text).toMatch(/^(NOT_FOUND|POLICY_DENIED)/);
});

test('the apkg package in the docs is added with its dependency, and without the project around it', async () => {
  const box = sandbox();
  writeExample(box, 'formats/apkg.md');
  box.write('reviewer/src/main.js', 'not served');
  const { stdout } = await box.run(['add', './reviewer']);
  const folder = / in (.+)\.$/m.exec(stdout)[1];
  expect(['apkg.json', 'src'].map((name) => existsSync(join(folder, name)))).toEqual([true, false]);
  const { client, call } = await connectStdio(box);

  expect((await client.listPrompts()).prompts).toMatchObject([
    { name: 'acme-reviewer_reviewer', description: expect.stringContaining('large-model') },
    { name: 'acme-reviewer_naming' },
  ]);
  expect((await call('get_tool', { name: 'acme-reviewer_reviewer' })).text).toBe('You review pull requests.');
  expect((await call('get_tool', { name: '@acme/reviewer' })).text).toContain('@acme/house-style 2.1.0 (rule)');
  const [{ uri }] = (await client.listResources()).resources;
  expect((await client.readResource({ uri })).contents[0].text).toBe('Name a function for what it returns.\n');

  box.write(join(folder, 'apkg_packages/@acme/house-style/tests.md'), 'Test behaviour.');
  await expect.poll(async () => (await call('get_tool', { name: 'acme-reviewer_tests' })).text).toBe('Test behaviour.');
});

test('a skill that an aai.json points at is not read through a link to elsewhere', async () => {
  const box = sandbox();
  const path = join(box.write('skill/notes.md', ''), '../SKILL.md');
  symlinkSync(box.write('secret.txt', SECRET), path);
  const reading = documentExecutor.execute({ kind: 'document', path }, { args: {} });
  await expect(reading).rejects.toMatchObject({ code: 'POLICY_DENIED' });
});
