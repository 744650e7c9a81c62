import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fillText } from '../../../src/model/fill-template.js';
import { needCorpus } from '../../support/needs.js';
import { CORPUS } from '../../support/project.js';
import { readFolder, readPackage, SECRET } from '../packages.js';

const manifest = (name, type, rest = {}) => ({ name, version: '1.2.0', type, ...rest });
const textsOf = ({ prompts = [] }, args = {}) =>
  Object.fromEntries(prompts.map(({ name, content }) => [name, fillText(content.text, { args, variables: {} })]));
const urisOf = ({ resources = [] }) => resources.map(({ uri }) => uri);

test('a skill serves all of its own folder, but not its neighbours in another', async () => {
  const files = { 'forms.md': '', 'scripts/fill.py': '', 'taxes.pdf': '', '.env': '', 'node_modules/x.js': '' };
  const skill = (name) =>
    `---\nname: ${name}\ndescription: Use when: forms\nargument-hint: [file]\n---\nSee forms.md, $1.`;
  const { app, problems } = await readPackage({ ...files, 'SKILL.md': skill('pack') });
  expect([urisOf(app), problems]).toEqual([['SKILL.md', 'forms.md', 'taxes.pdf', 'scripts/fill.py'], []]);
  expect(textsOf(app, { arguments: '$ARGUMENTS' })).toEqual({ pack: 'See forms.md, $1.\n\n$ARGUMENTS' });
  const stray = await readPackage({ ...files, 'SKILL.md': skill('forms') });
  expect(urisOf(stray.app)).toEqual(['SKILL.md', 'forms.md', 'scripts/fill.py']);
});

test('links that form a loop end the walk of a skill', async () => {
  const files = { 'SKILL.md': '---\nname: pack\ndescription: Loops.\n---\n' };
  const { app, messages } = await readPackage(files, { a: 'pack', b: 'pack' });
  expect(app.resources.length).toBeLessThanOrEqual(500);
  expect(messages).toEqual([expect.stringContaining('Only the first 500')]);
});

test('every apkg package of the corpus loads', async (context) => {
  needCorpus(context);
  for (const name of readdirSync(join(CORPUS, 'apkg'))) {
    const { app, messages } = await readFolder(join(CORPUS, 'apkg', name));
    const isProject = name.startsWith('eslint-config');
    expect(app.id).toBe(`@sheplu/${name}`);
    expect(Object.keys(textsOf(app))).toEqual(isProject ? [] : [name]);
    expect(messages).toEqual(isProject ? [expect.stringContaining('missing from apkg_packages/')] : []);
  }
});

test.for([
  ['skill', ['front']],
  ['agent', ['front']],
  ['command', ['front', 'plain']],
  ['rule', ['front', 'plain']],
  ['prompt', ['front', 'plain']],
  ['composite', ['front', 'inner', 'deploy']],
  ['config', ['front']],
  ['library', ['front']],
  ['mcp-server', ['front']],
  ['project', []],
])('a package of type %s gives its prompts', async ([type, names]) => {
  const { app, messages } = await readPackage({
    'apkg.json': manifest('@a/b', type),
    'front.MD': '---\ndescription: Has front matter.\n---\nText',
    'plain.md': 'Text',
    'README.md': 'About',
    'settings.toml': '',
    'skills/inner/SKILL.md': 'Text',
    'commands/deploy.md': 'Text',
  });
  expect(Object.keys(textsOf(app))).toEqual(names);
  expect(urisOf(app)).toContain('README.md');
  expect(urisOf(app).includes('settings.toml')).toBe(type === 'config' || type === 'library');
  expect(messages).toEqual(type === 'mcp-server' ? [expect.stringContaining('"mcpServers" in config.json')] : []);
});

test('dependencies are followed by range, through cycles, and what is unmet is reported', async () => {
  const installed = (name, rest) => ({
    [`apkg_packages/${name}/apkg.json`]: manifest(name, 'rule', rest),
    [`apkg_packages/${name}/style.md`]: name,
  });
  const { app, problems } = await readPackage({
    'apkg.json': manifest('@a/root', 'agent', {
      dependencies: { '@a/one': '^1.0.0', '@a/old': '^2.0.0', '@a/broken': '*' },
      peerDependencies: { '@a/peer': '>=2' },
      devDependencies: { '@a/dev': '*' },
      agent: {
        tools: [{ package: '@a/tool' }, { package: '@a/extra', required: false }],
        systemPrompt: 'prompts/a.txt',
      },
    }),
    'prompts/a.txt': 'Be brief.',
    'apkg_packages/@a/broken/apkg.json': '{"name": ',
    ...installed('@a/one', { dependencies: { two: '1.x' } }),
    ...installed('two', { dependencies: { '@a/one': '~1.2', '@a/root': '1' } }),
    ...installed('@a/old'),
  });
  expect(textsOf(app)).toEqual({ root: 'Be brief.', style: '@a/one', 'style-2': 'two' });
  expect(problems.map(({ severity, message }) => `${severity} ${message}`).slice(0, 5)).toEqual(
    [
      /^warning .* @a\/old \^2.0.0, but apkg_packages\/ has 1.2.0/,
      /^warning .* @a\/broken, which is missing/,
      /^warning .* the peer @a\/peer >=2, which is missing/,
      /^warning .* the tool @a\/tool, which is missing/,
      /^info .* @a\/extra/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(problems.slice(5)).toMatchObject([{ source: expect.stringContaining('broken/apkg.json'), line: 1 }]);
  expect(app.guide).toContain('@a/peer');
});

test('a system prompt with a slash in it is text, and a package without files is summarised', async () => {
  const agent = await readPackage({
    'apkg.json': manifest('a', 'agent', { agent: { systemPrompt: 'Read and/or write.' } }),
  });
  expect(textsOf(agent.app)).toEqual({ a: 'Read and/or write.' });
  const skill = await readPackage({ 'apkg.json': manifest('b', 'skill', { skill: { capabilities: ['review'] } }) });
  expect(textsOf(skill.app).b).toContain('- review');
});

test.for(['../outside/SKILL.md', '..\\outside\\SKILL.md', '/etc/passwd', 'link.md', 'linked/SKILL.md', 'a\0.md'])(
  'no path, name or link in a manifest leads outside the package: %j',
  async (path) => {
    const dependencies = { '../../outside': '*', '@a/../../../outside': '*', linked: '*' };
    const { app, messages } = await readPackage(
      {
        'apkg.json': manifest('a', 'agent', { readme: path, dependencies, agent: { systemPrompt: path } }),
        'apkg_packages/.keep': '',
      },
      { 'link.md': 'outside/SKILL.md', linked: 'outside', 'apkg_packages/linked': 'outside' },
    );
    expect(JSON.stringify(app)).not.toContain(SECRET);
    expect(urisOf(app)).toEqual([]);
    expect(messages.filter((message) => message.includes('is not a package name'))).toHaveLength(2);
    expect(messages).toContainEqual(expect.stringContaining('no readable file inside the package'));
  },
);
