import type { Tool } from '../../model/app.js';
import type { ProcessBinding } from '../../model/bindings/process.js';
import { BridgeError } from '../../model/errors.js';
import { compact } from '../common/compact.js';
import type { Field } from '../common/field.js';
import type { MarkdownFile } from '../common/front-matter.js';
import type { Problems } from '../common/problems.js';
import { ANY_ARGUMENTS, argumentsOf } from './arguments.js';
import { readConfirmation } from './confirmation.js';
import { readEntry } from './entry.js';
import { sectionsOf, type Usage, usagesByCommand } from './sections.js';
import { parseSignature, type Signature } from './signature.js';

/** A tool for each command in the front matter. Headings in the body only add signatures and descriptions. */
export function readTools(front: Field, markdown: MarkdownFile, problems: Problems): Tool[] {
  const entryField = front.get('entry.command').or(commandOf(front.get('entry')));
  const entry = readEntry(entryField);
  const sections = sectionsOf(markdown);
  const usages = usagesByCommand(sections, readCommands(front.get('commands'), problems), entryField.word() ?? '');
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
  const read = (item: Field): string => item.requiredWord('list').split(/\s+/).join(' ');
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
