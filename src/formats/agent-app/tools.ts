import type { Tool } from '../../model/app.js';
import type { Command } from '../../model/bindings/command.js';
import type { ProcessBinding } from '../../model/bindings/process.js';
import { BridgeError } from '../../model/errors.js';
import { analyseScript } from '../../system/shell/analyse.js';
import { compact } from '../common/compact.js';
import type { Field } from '../common/field.js';
import type { MarkdownFile } from '../common/front-matter.js';
import type { Problems } from '../common/problems.js';
import { splitTemplate } from '../common/variables.js';
import { ANY_ARGUMENTS, argumentsOf } from './arguments.js';
import { type Section, sectionsOf, type Usage, usagesByCommand } from './sections.js';
import { parseSignature, type Signature } from './signature.js';

interface Confirmation {
  /** The commands that the user must approve. */
  commands: Set<string>;
  /** The flag that tells the app that the user approved. */
  flag: string;
}

const CONFIRM = /--confirm(?![\w-])/;
/**
 * A fixed list, because another flag in the confirmation section, such as `--all`, may be what makes a command
 * dangerous.
 */
const CONFIRM_SYNONYMS = /(?<![\w-])(--yes|--assume-yes|--confirmed|--force|-y)(?![\w-])/;

/** Text that means the same to any shell: no expansion, operator, escape or pattern. */
const PLAIN_PIECE = /[^\s'"\\$`;&|<>(){}[\]*?~#!]+|'[^']*'|"[^"\\$`]*"|[ \t]+/gy;
const NEEDS_SHELL = /^(\w+=|(exec|command|eval|source|time|\.)$)/;
const ALL_ARGUMENTS = '"$@"';
const PLACEHOLDER = { arg: 'arguments' };

/** A tool for each command in the front matter. Headings in the body only add signatures and descriptions. */
export function readTools(front: Field, markdown: MarkdownFile, problems: Problems): Tool[] {
  const entryField = front.get('entry.command').or(commandOf(front.get('entry')));
  const entry = readEntry(entryField);
  const sections = sectionsOf(markdown);
  const usages = usagesByCommand(sections, readCommands(front.get('commands'), problems), entryField.string() ?? '');
  const confirmation = readConfirmation(front.get('confirmationRequired'), usages, sections, problems);
  return [...usages].map(([command, forms]): Tool => {
    const needsApproval = confirmation.commands.has(command);
    const signature = signatureOf(command, forms, needsApproval ? confirmation.flag : undefined, problems);
    const prose = forms.map(({ text }) => text.trim()).join('\n\n');
    const { schema, argv } = argumentsOf(signature, prose);
    const [firstParagraph = ''] = prose.split('\n\n', 1);
    const description = /^([-*+] |[|~]|```|$)/.test(firstParagraph) ? undefined : firstParagraph.replaceAll('\n', ' ');
    const manual = forms.map(({ heading, text }) => `${heading}\n\n${text.trim()}`.trim()).join('\n\n');
    const binding: ProcessBinding = compact({
      kind: 'process',
      ...entry,
      argv: [...command.split(' '), ...argv],
      output: 'json',
      confirmFlag: confirmation.commands.size > 0 ? confirmation.flag : undefined,
      neverConfirms: confirmation.commands.size > 0 && !needsApproval ? true : undefined,
    });
    return compact({
      name: command.replaceAll(' ', '_'),
      description: description ?? `Runs the app's "${command}" command.`,
      inputSchema: schema,
      risk: needsApproval ? 'high' : 'medium',
      notes: manual && (signature.isOpen || prose !== firstParagraph || description === undefined) ? manual : undefined,
      binding,
    });
  });
}

function commandOf(entry: Field): Field {
  return typeof entry.value === 'string' ? entry : entry.get('command');
}

function readCommands(list: Field, problems: Problems): string[] {
  const read = (item: Field): string => item.requiredString('list').split(/\s+/).join(' ');
  const commands = list.items().flatMap((item) => problems.attempt(() => read(item)) ?? []);
  if (commands.length === 0) throw list.error('names no command. List them, such as [add, list].');
  return commands;
}

/** A heading with only the command's name accepts any arguments, since the text below it may describe some. */
function signatureOf(command: string, forms: Usage[], confirmFlag: string | undefined, problems: Problems): Signature {
  const [only, ...others] = forms.filter(({ signature }) => signature !== '');
  if (only === undefined || others.length > 0) return ANY_ARGUMENTS;
  try {
    return parseSignature(only.signature, confirmFlag);
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    const message = `"${command}" takes a free list of arguments, since its signature on line ${only.line} is unclear: ${error.message}`;
    problems.add('warning', `${message} Write it like \`${command} <id> [--flag <value>]\`.`);
    return ANY_ARGUMENTS;
  }
}

/** A command needs approval when `confirmationRequired` covers it, or its signature has `--confirm`. */
function readConfirmation(
  list: Field,
  usages: Map<string, Usage[]>,
  sections: Section[],
  problems: Problems,
): Confirmation {
  const all = [...usages.keys()];
  const commands = new Set(all.filter((name) => usages.get(name)?.some(({ signature }) => CONFIRM.test(signature))));
  for (const item of list.items()) {
    const listed = item.requiredString('remove').split(/\s+/).join(' ');
    const covered = all.filter((command) => covers(listed, command));
    if (covered.length === 0) problems.warn(item.error('is not one of "commands". Correct its spelling.'));
    for (const command of covered) commands.add(command);
  }
  const mentionsConfirm = sections.some(({ heading, text }) => CONFIRM.test(`${heading} ${text}`));
  const explanation = sections.find(({ heading }) => /^confirmation/i.test(heading))?.text ?? '';
  return { commands, flag: (!mentionsConfirm && CONFIRM_SYNONYMS.exec(explanation)?.[0]) || '--confirm' };
}

/**
 * `remove` covers `pot remove`. Also, `pot remove` covers `pot`, which could be called with `remove` as an argument.
 */
function covers(listed: string, command: string): boolean {
  const [name, path] = [` ${listed.toLowerCase()} `, ` ${command.toLowerCase()} `];
  return path.includes(name) || name.startsWith(path);
}

/**
 * Splits `entry.command` into a program and arguments. A line with shell syntax runs in bash, with the call's arguments
 * as `"$@"`.
 */
function readEntry(field: Field): Command {
  const line = field.requiredString('node app/cli.js');
  const script = splitTemplate(line, /'[^']*'|"\$@"/g, ([text]) => (text === ALL_ARGUMENTS ? PLACEHOLDER : undefined));
  const namesArguments = script.includes(PLACEHOLDER);
  const { unsafe, isFreeForm } = analyseScript(namesArguments ? script : [line, ' ', PLACEHOLDER]);
  // An unquoted `$@` or `$1` could split an argument into several, one of which might be the confirmation flag.
  const splitsArguments = /\$\{?[@*\d]/.test(line.replace(/"\$[@\d]"/g, ''));
  if (unsafe !== undefined || isFreeForm || splitsArguments || line.includes('\0')) {
    const reason = unsafe ?? 'a shell would read the arguments again';
    throw field.error(`cannot take arguments safely: ${reason}. End it with the program, or write "$@" where they go.`);
  }
  const [command, ...args] = plainWords(line) ?? [];
  if (command && !NEEDS_SHELL.test(command)) return { command, args: args.map((word) => [word]) };
  const whole = namesArguments ? line : `${line} ${ALL_ARGUMENTS}`;
  return { command: 'bash', args: ['--norc', '--noprofile', '-c', whole, 'bash'].map((word) => [word]) };
}

function plainWords(line: string): string[] | undefined {
  const pieces: string[] = line.match(PLAIN_PIECE) ?? [];
  if (pieces.join('') !== line) return undefined;
  const words = [''];
  for (const piece of pieces) {
    if (/^[ \t]/.test(piece)) words.push('');
    else words.push(`${words.pop()}${/^['"]/.test(piece) ? piece.slice(1, -1) : piece}`);
  }
  return words;
}
