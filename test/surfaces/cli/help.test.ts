import { expect, test } from 'vitest';
import { createProgram } from '../../../src/surfaces/cli/program.js';
import { webApp } from '../../support/descriptors.js';
import { sandbox } from '../../support/sandbox.js';

const everyCommand = (command) => [command, ...command.commands.flatMap(everyCommand)];

function helpOf(command) {
  let text = '';
  const writeOut = (part) => {
    text += part;
  };
  command.configureOutput({ writeOut, getOutHelpWidth: () => 80 }).outputHelp();
  return text;
}

/** Checks the words against the real commands, and runs none of them. */
async function parse(line) {
  const program = await createProgram({}, false);
  for (const command of everyCommand(program)) {
    command.configureOutput({ writeErr: () => {} });
    if (command.commands.length === 0) command._actionHandler = () => {};
  }
  const words = line.replace(/ < .*/, '').match(/(?:[^\s"']|"[^"]*"|'[^']*')+/g);
  await program.parseAsync(line.startsWith('-') ? ['serve', ...words] : words, { from: 'user' });
}

test('each --help fits 80 columns, and has examples that its command accepts', async () => {
  for (const command of everyCommand(await createProgram({}, false))) {
    const help = helpOf(command);
    expect(help.split('\n').filter((line) => line.length > 80)).toEqual([]);
    const examples = [...help.matchAll(/^ {2}aai-bridge (.*)/gm)].map(([, line]) => line);
    expect(examples, command.name()).not.toEqual([]);
    for (const example of examples) await parse(example);
  }
  await expect(parse('list --jsn')).rejects.toThrow('unknown option');
});

test('every command but the two servers takes --json', async () => {
  const without = everyCommand(await createProgram({}, false)).filter(
    ({ commands, options }) => commands.length === 0 && !options.some(({ long }) => long === '--json'),
  );
  expect(without.map((command) => command.name())).toEqual(['console', 'serve']);
});

test('a mistyped app is not taken for one without calls or consent', async () => {
  const box = sandbox();
  for (const run of await Promise.all([box.run(['log', 'leancanvs']), box.run(['revoke', 'leancanvs'])]))
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean "leancanvas"?') });
});

test('lint lets a removal pass only when its description names the tool that undoes it', async () => {
  const box = sandbox();
  const removal = (description) => ({ method: 'POST', description });
  const tools = {
    revive: removal('Brings a note out of the bin.'),
    remove_softly: removal('Bins a note. Use revive to undo that.'),
    remove_wholly: removal('Shreds a note. Even revive cannot restore it.'),
    remove_vaguely: removal('Bins a note. Support can restore it.'),
  };
  box.install('notes', webApp('notes', 'http://127.0.0.1:1', tools));
  const { problems } = JSON.parse((await box.run(['lint', 'notes', 'leancanvas', '--json'])).stdout);
  const unmarked = problems.filter(({ rule }) => rule === 'unmarked-destructive');
  expect(unmarked.map(({ tool }) => tool)).toEqual(['remove_wholly', 'remove_vaguely']);
});
