import { ASSIGNMENT, KEYWORD, REDIRECTION } from './syntax.js';

/** Programs that run another command, with their options that take a value and the number of operands before it. */
const WRAPPERS: ReadonlyMap<string, { valueOptions?: RegExp; operands?: number }> = new Map([
  ['builtin', {}],
  ['caffeinate', { valueOptions: /^-[tw]$/ }],
  ['chroot', { operands: 1 }],
  ['command', {}],
  ['doas', { valueOptions: /^-[uC]$/ }],
  ['env', { valueOptions: /^(-[uC]|--unset|--chdir)$/ }],
  ['exec', { valueOptions: /^-a$/ }],
  ['flock', { valueOptions: /^-[wE]$/, operands: 1 }],
  ['function', { operands: 1 }],
  ['ionice', { valueOptions: /^-[cn]$/ }],
  ['nice', { valueOptions: /^-n$/ }],
  ['nohup', {}],
  ['setsid', {}],
  ['stdbuf', { valueOptions: /^-[ioe]$/ }],
  ['sudo', { valueOptions: /^(-[A-Za-z]*[ugCDpRT]|--user|--group)$/ }],
  ['time', { valueOptions: /^-[fo]$/ }],
  ['timeout', { valueOptions: /^(-[sk]|--signal|--kill-after)$/, operands: 1 }],
  ['xargs', { valueOptions: /^-[IJLnPdEsa]$/ }],
]);

/**
 * The name and arguments of the command that these words run, skipping keywords, assignments, redirections and
 * wrappers. Empty if the next word would be the command's name, and undefined if it would still belong to a wrapper
 * such as `timeout`.
 */
export function commandIn(words: string[]): string[] | undefined {
  const plain = words.filter((word, index) => !REDIRECTION.test(word) && !REDIRECTION.test(words[index - 1] ?? ''));
  let valueOptions: RegExp | undefined;
  let operands = 0;
  let awaitsValue = false;
  for (const [index, word] of plain.entries()) {
    const wrapper = WRAPPERS.get(programName(word));
    if (awaitsValue) awaitsValue = false;
    else if (word.startsWith('-')) awaitsValue = valueOptions?.test(word) ?? false;
    else if (operands > 0) operands -= 1;
    else if (wrapper !== undefined) [valueOptions, operands] = [wrapper.valueOptions, wrapper.operands ?? 0];
    else if (!KEYWORD.test(word) && !ASSIGNMENT.test(word)) return innermost(plain.slice(index));
  }
  return awaitsValue || operands > 0 ? undefined : [];
}

/** Normalises `/usr/bin/python3`, `python3.exe` and `$PYTHON3` to `python3`. */
export function programName(word: string): string {
  return word
    .slice(word.lastIndexOf('/') + 1)
    .replace(/^\$\{?(\w+).*|\.exe$/s, '$1')
    .toLowerCase();
}

function innermost(command: string[]): string[] | undefined {
  if (programName(command[0] ?? '') !== 'find') return command;
  const start = command.findLastIndex((word) => /^-(exec|ok)(dir)?$/.test(word));
  const executed = command.slice(start + 1);
  return start === -1 || executed.includes(';') || executed.includes('+') ? command : commandIn(executed);
}
