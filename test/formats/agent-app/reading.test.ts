import fc from 'fast-check';
import { expect, test } from 'vitest';
import { argumentsOf } from '../../../src/formats/agent-app/arguments.js';
import { agentAppFormat } from '../../../src/formats/agent-app/format.js';
import { parseSignature } from '../../../src/formats/agent-app/signature.js';
import { BridgeError } from '../../../src/model/errors.js';
import { webApp } from '../../support/descriptors.js';
import { appMd, readPackage, SECRET } from '../packages.js';

async function read(front, body = '') {
  const descriptor = {
    source: 'APP.md',
    fileName: 'APP.md',
    text: appMd(front, body),
    locale: 'en',
    platform: 'linux',
  };
  const { apps, problems } = await agentAppFormat.read(descriptor);
  return { tools: apps[0]?.tools, problems };
}

/** The command line, with each argument as `name`, `?` if optional, and its type unless that is a plain value. */
function outline({ inputSchema: { properties, required = [] }, binding }) {
  const show = (part) => {
    if (typeof part === 'string') return part;
    const { type, enum: choices } = properties[part.arg];
    const kind = choices?.join('|') ?? (typeof type === 'string' ? type : '');
    return `${part.flag ?? ''}{${part.arg}${required.includes(part.arg) ? '' : '?'}${kind && `:${kind}`}}`;
  };
  return binding.argv.map(show).join(' ');
}

test.for([
  ['`run <id> [--due-at <date>] [--loud]`', 'run {id} --due-at{due-at?} --loud{loud?:boolean}'],
  ['`node cli.js run "<task title>" --ml=<n>`', 'run {task-title} --ml{ml}'],
  ['run <id>', 'run {id}'],
  ['`run FILE [dir [<depth>]]`', 'run {file} {dir?} {depth?}'],
  ['`run [--status open|done] [--sort <a|b>] {x,y}`', 'run --status{status?:open|done} --sort{sort?:a|b} {choice:x|y}'],
  ['`run <file>... [--tag <tag>]...`', 'run {file:array} --tag{tag?:array}'],
  ['`run [-f|--force] [-n, --limit N]`', 'run --force{force?:boolean} --limit{limit?}'],
  ['`run (--id <id> | --all)`', 'run --id{id?} --all{all?:boolean}'],
  ['`run now --json [options] -- <text>`', 'run now --json {args?:array} -- {text}'],
  ['`run <id> --id <other> <名前>`', 'run {id} --id{id2} {名前}'],
  ['`run --confirm <id>`', 'run {id}'],
  ['`run`', 'run {args?:array}'],
  ['run the app every day', 'run {args?:array}'],
  ['`run <a>`\n### `run <b> <c>`', 'run {args?:array}'],
  ['Usage\n```sh\n# run <id>\n```', 'run {args?:array}'],
])('the heading %s gives its arguments', async ([heading, expected]) => {
  const { tools, problems } = await read({}, `### ${heading}\n`);
  expect([outline(tools[0]), problems]).toEqual([expected, []]);
});

test('the text under a heading describes the tool and its arguments, whatever blanks end its lines', async () => {
  const { tools } = await read(
    {},
    '### `run <id> [--at <time>]` \nRuns a  \njob. \n \n- `<id>`: Which. \n| `--at` | When. | ',
  );
  const properties = { id: { description: 'Which.' }, at: { description: 'When.' } };
  expect(tools[0]).toMatchObject({ description: 'Runs a job.', inputSchema: { properties } });
});

test('an unclear signature falls back to a free list, and says where', async () => {
  const { tools, problems } = await read({}, '\n### `run [<id>`\n');
  expect(outline(tools[0])).toBe('run {args?:array}');
  expect(problems).toMatchObject([{ severity: 'warning', message: expect.stringMatching(/line 7.*"\]" is missing/) }]);
});

test('any signature gives a consistent tool or one of our own errors, and never the confirmation flag', () => {
  const piece = fc.oneof(
    fc.constantFrom(
      ...'[]()<>{}|,= "',
      ' ',
      '...',
      '--',
      ' --confirm ',
      ' --a ',
      '-b',
      '<x>',
      '<__proto__>',
      'args',
      'Y',
    ),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const check = (text) => {
    let signature: ReturnType<typeof parseSignature>;
    try {
      signature = parseSignature(text, '--confirm');
    } catch (error) {
      expect(error).toBeInstanceOf(BridgeError);
      return;
    }
    const { schema, argv } = argumentsOf(signature, text);
    expect(argv.flatMap((part) => part.arg ?? []).sort()).toEqual(Object.keys(schema.properties).sort());
    expect(argv.map((part) => part.flag ?? part)).not.toContain('--confirm');
  };
  const floods = [...'[(<{|.', '<a> ', 'a|'].flatMap((text) => [[text.repeat(500)], [text.repeat(1e5)]]);
  const texts = fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join(''));
  fc.assert(fc.property(texts, check), { numRuns: 2000, examples: floods });
});

test('approval covers every way to a listed command, with the flag that the app documents', async () => {
  const commands = ['pot', 'pot remove', 'pot add', 'purge', 'list'];
  const front = { commands, confirmationRequired: ['pot remove', 'nuke'] };
  const { tools, problems } = await read(front, '### `purge [--confirm]`');
  expect(tools.filter(({ risk }) => risk === 'high').map(({ name }) => name)).toEqual(['pot', 'pot_remove', 'purge']);
  expect(problems).toMatchObject([{ line: 5, message: expect.stringContaining('is not one of "commands"') }]);

  const flagFor = async (text) =>
    (await read({ confirmationRequired: ['run'] }, `## Confirmations\n${text}`)).tools[0].binding.confirmFlag;
  expect(await flagFor('Pass `--yes`.')).toBe('--yes');
  expect(await flagFor('`run --all` is dangerous.')).toBe('--confirm');
});

test('a plain entry command needs no shell, and one that would read arguments as code is refused', async () => {
  const { tools } = await read({ entry: { command: `node  "my app"/cli.js --mode='a b' ''` } });
  expect(tools[0].binding).toMatchObject({ command: 'node', args: [['my app/cli.js'], ['--mode=a b'], ['']] });
  const unsafe = [
    'eval ./cli',
    'sh -c',
    'ssh host cli',
    './cli $@',
    `sh -c './cli $*' _`,
    './cli;',
    './cli # x',
    './cli "',
  ];
  for (const command of unsafe) {
    const { tools, problems } = await read({ entry: { command } });
    const refusal = { severity: 'error', line: 3, message: expect.stringContaining('cannot take arguments safely') };
    expect({ tools, problems }, command).toMatchObject({ tools: undefined, problems: [refusal] });
  }
});

test.for(['APP.md', 'SKILL.md'])('front matter marked ---js in %s is refused and not run', async (name) => {
  const { apps, problems } = await readPackage({ [name]: '---js\n{ name: (globalThis.wasRun = "x") }\n---\nText' });
  expect([apps, globalThis.wasRun]).toEqual([[], undefined]);
  expect(problems).toMatchObject([{ severity: 'error', message: expect.stringContaining('"---js" is refused') }]);
});

test.for(['# About our app', '---\nname: [broken\nmanifestVersion: 1\nentries: []\n---\n'])(
  'an APP.md of another kind is passed over with a note, and hides no other app',
  async (text) => {
    const { apps, problems } = await readPackage({
      'APP.md': text,
      'notes.json': webApp('notes', 'https://a.example'),
    });
    expect(apps.map(({ id }) => id)).toEqual(['notes']);
    expect(problems).toMatchObject([{ severity: 'info', message: expect.stringMatching(/^Passed over/) }]);
  },
);

test('no skill name or link leads outside the package', async () => {
  const skills = ['../../outside', '..', '/etc', 'linked', 'missing', 'good'];
  const { app, messages } = await readPackage(
    { 'APP.md': appMd({ skills }), 'skills/good/SKILL.md': 'Be good.', 'schemas/own.json': {} },
    { 'skills/linked': 'outside', 'schemas/file.json': 'outside/apkg.json', 'schemas/folder': 'outside' },
  );
  expect(app.resources.map(({ uri }) => uri)).toEqual(['skills/good/SKILL.md', 'schemas/own.json']);
  expect(JSON.stringify(app)).not.toContain(SECRET);
  expect(messages.filter((message) => message.includes('the name of a folder in skills/'))).toHaveLength(3);
  expect(messages.filter((message) => message.includes('leads outside'))).toHaveLength(3);
});
