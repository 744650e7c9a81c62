import type { Command } from '../../model/bindings/command.js';
import { judgeScript } from '../../system/shell/judge.js';
import type { Field } from '../common/field.js';
import { splitTemplate } from '../common/variables.js';

/** Text that means the same to any shell: no expansion, operator, escape or pattern. */
const PLAIN_PIECE = /[^\s'"\\$`;&|<>(){}[\]*?~#!]+|'[^']*'|"[^"\\$`]*"|[ \t]+/gy;
const NEEDS_SHELL = /^(\w+=|(exec|command|eval|source|time|\.)$)/;
const ALL_ARGUMENTS = '"$@"';
const PLACEHOLDER = { arg: 'arguments' };

/**
 * Splits `entry.command` into a program and arguments. A line with shell syntax runs in bash, with the call's arguments
 * as `"$@"`.
 */
export function readEntry(field: Field): Command {
  const line = field.requiredWord('node app/cli.js');
  const script = splitTemplate(line, /'[^']*'|"\$@"/g, ([text]) => (text === ALL_ARGUMENTS ? PLACEHOLDER : undefined));
  const placesArguments = script.includes(PLACEHOLDER);
  const { unsafe, isFreeForm } = judgeScript(placesArguments ? script : [line, ' ', PLACEHOLDER]);
  // An unquoted `$@` or `$1` could split an argument into several, one of which might be the confirmation flag.
  const splitsArguments = /\$\{?[@*\d]/.test(line.replace(/"\$[@\d]"/g, ''));
  if (unsafe !== undefined || isFreeForm || splitsArguments || line.includes('\0')) {
    const reason = unsafe ?? 'a shell would read the arguments again';
    throw field.error(`cannot take arguments safely: ${reason}. End it with the program, or write "$@" where they go.`);
  }
  const [command, ...args] = plainWords(line) ?? [];
  if (command && !NEEDS_SHELL.test(command)) return { command, args: args.map((word) => [word]) };
  const whole = placesArguments ? line : `${line} ${ALL_ARGUMENTS}`;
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
