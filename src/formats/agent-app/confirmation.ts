import type { Field } from '../common/field.js';
import type { Problems } from '../common/problems.js';
import type { Section, Usage } from './sections.js';

export interface Confirmation {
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
const EQUIVALENT = /(?<![\w-])(--yes|--assume-yes|--confirmed|--force|-y)(?![\w-])/;

/** A command needs approval when `confirmationRequired` covers it, or its signature has `--confirm`. */
export function readConfirmation(
  list: Field,
  usages: Map<string, Usage[]>,
  sections: Section[],
  problems: Problems,
): Confirmation {
  const all = [...usages.keys()];
  const commands = new Set(all.filter((name) => usages.get(name)?.some(({ signature }) => CONFIRM.test(signature))));
  for (const item of list.items()) {
    const listed = item.requiredWord('remove').split(/\s+/).join(' ');
    const covered = all.filter((command) => covers(listed, command));
    if (covered.length === 0) problems.warn(item.error('is not one of "commands". Correct its spelling.'));
    for (const command of covered) commands.add(command);
  }
  const mentionsConfirm = sections.some(({ heading, text }) => CONFIRM.test(`${heading} ${text}`));
  const explanation = sections.find(({ heading }) => /^confirmation/i.test(heading))?.text ?? '';
  return { commands, flag: (!mentionsConfirm && EQUIVALENT.exec(explanation)?.[0]) || '--confirm' };
}

/**
 * `remove` covers `pot remove`. Also, `pot remove` covers `pot`, which could be called with `remove` as an argument.
 */
function covers(listed: string, command: string): boolean {
  const [name, path] = [` ${listed.toLowerCase()} `, ` ${command.toLowerCase()} `];
  return path.includes(name) || name.startsWith(path);
}
