import { commandIn } from './command.js';
import { codeRole, roleAsArgument, runsItsInput } from './interpreters.js';
import { ARITHMETIC_TEST, ASSIGNMENT, PLACEHOLDER, REDIRECTION, type Role, type WordInCommand } from './syntax.js';

/** These take variable names, in which bash evaluates array subscripts and so can run commands. */
const TAKES_NAMES =
  /^(let|declare|typeset|local|readonly|read|unset|mapfile|readarray|getopts|wait|compgen|alias)$|^\w+\[/;
/** Bash evaluates the values of these variables. */
const EVALUATED_VARIABLE = /^(S?RANDOM|OPTIND|HISTCMD|SECONDS|BASHPID|PS4|BASH_ENV|PROMPT_COMMAND)\+?=/;
/** These variables control which code a program loads. */
const LOADING_VARIABLE =
  /^(PATH|LD_\w+|DYLD_\w+|NODE_OPTIONS|PYTHONPATH|PERL5OPT|RUBYOPT|GIT_SSH(_COMMAND)?|(GIT_)?(PAGER|EDITOR))\+?=/;

/** How the command treats a value substituted into this word. */
export function roleOf({ words, wordIndex, isSplit }: WordInCommand): Role {
  const word = words[wordIndex] ?? '';
  const before = words.slice(0, wordIndex);
  const previous = before.at(-1) ?? '';
  if (/^[<>]&$/.test(previous)) return { hazard: `the target of ${previous}` };
  if (REDIRECTION.test(previous))
    return previous.startsWith('<') && runsItsInput(words) ? codeRole(word, commandIn(words)?.[0] ?? '') : 'data';
  const command = commandIn(before);
  if (command === undefined) return 'data';
  const [name, ...earlier] = command;
  if (name === undefined || name === 'export') {
    if (ASSIGNMENT.test(word)) return roleInAssignment(word);
    if (name !== undefined || word.includes('[')) return { hazard: 'the name of a variable' };
    // `env -S` and `flock -c` take a whole command line in one word.
    return /^-[Sc]$/.test(previous) ? codeRole(word, previous) : 'program';
  }
  if (TAKES_NAMES.test(name)) return { hazard: `an argument of ${name}` };
  if (name === '[[')
    return words.some((each) => ARITHMETIC_TEST.test(each)) ? { hazard: 'an arithmetic test' } : 'data';
  if (name === '[' || name === 'test')
    return isSplit || previous === '-v' || previous.startsWith(PLACEHOLDER)
      ? { hazard: 'the operator of a test' }
      : 'data';
  if (name === 'printf') {
    const operands = earlier.slice(earlier[0] === '-v' ? 2 : 0).filter((each) => each !== '--');
    return operands.length === 0 ? { hazard: "printf's format" } : 'data';
  }
  return roleAsArgument(command, word);
}

function roleInAssignment(word: string): Role {
  if (EVALUATED_VARIABLE.test(word)) return { hazard: 'a variable that bash evaluates' };
  return LOADING_VARIABLE.test(word) ? 'program' : 'data';
}
