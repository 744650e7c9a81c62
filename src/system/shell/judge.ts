import type { ScriptPart } from '../../model/bindings/shell.js';
import { ARITHMETIC_TEST, HOLE, type Place, scanScript, type WordInCommand } from './scan.js';

export interface Verdict {
  places: Place[];
  /** Why a value could be run as code, or be changed on its way. */
  unsafe?: string;
  /** A value is, by design, a whole command, a program or a command line's arguments. */
  isFreeForm: boolean;
}

type Role = 'data' | 'program' | { trap: string };

const KEYWORD = /^(if|then|else|elif|while|until|do|time|!|\{)$/;
const WRAPPER = /^(command|builtin|exec|env|sudo|nohup|nice|xargs)$/;
const ASSIGNMENT = /^[A-Za-z_]\w*\+?=/;
const REDIRECTION = /^(<<<|<<-?|&>>?|[<>][&|>]?)$/;
const INTERPRETER =
  /(^|\/)((ba|da|z|k|a|fi)?sh|su|python[\d.]*|node|deno|bun|perl|ruby|php|lua|osascript|pwsh|Rscript)$/;
const TAKES_CODE = /^(-\w*[cerpE]|--eval|--print|--command|-Command|eval)$/;
/** Bash evaluates array subscripts, and so commands, in the variable names that these take. */
const TAKES_NAMES = /^(let|declare|typeset|local|readonly|read|unset|mapfile|readarray|getopts|wait|compgen|alias)$/;

/** Decides whether every value that a caller or an app supplies stays data in a script. */
export function judgeScript(script: readonly ScriptPart[]): Verdict {
  const { places, isBalanced, evaluatesVariables } = scanScript(script);
  if (!isBalanced) return { places, isFreeForm: false, unsafe: 'a quote or $( is never closed' };
  const holes = script.filter((part) => typeof part !== 'string');
  const roles = places.flatMap((place, index): Role[] => {
    if (place.trap !== undefined) return [{ trap: place.trap }];
    // The app's variables are set by the user, who may well name a program in one.
    return 'variable' in (holes[index] ?? {})
      ? []
      : place.commands.map((command) => roleOf(command, evaluatesVariables));
  });
  const trap = roles.find((role) => typeof role === 'object')?.trap;
  return {
    places,
    isFreeForm: roles.includes('program') || holes.some((hole) => 'words' in hole),
    unsafe: trap && `a value would go into ${trap}, where it cannot be kept as plain data`,
  };
}

function roleOf({ words, wordIndex }: WordInCommand, mayEvaluate: boolean): Role {
  const word = words[wordIndex] ?? '';
  const before = words.slice(0, wordIndex);
  const previous = before.at(-1) ?? '';
  if (/^[<>]&$/.test(previous)) return { trap: `the target of ${previous}` };
  const [name, ...earlierArguments] = commandIn(before);
  if (REDIRECTION.test(previous))
    return previous === '<<<' && INTERPRETER.test(name ?? '') && earlierArguments.length === 0
      ? codeRole(word, name)
      : 'data';
  if (name === undefined || name === 'export' || name === 'for') {
    if (name === 'for' || ASSIGNMENT.test(word))
      return mayEvaluate ? { trap: 'a variable that the script may evaluate' } : 'data';
    return name === undefined && !word.includes('[') ? 'program' : { trap: 'the name of a variable' };
  }
  if (TAKES_NAMES.test(name)) return { trap: `an argument of ${name}` };
  if (name === '[[') return words.some((each) => ARITHMETIC_TEST.test(each)) ? { trap: 'an arithmetic test' } : 'data';
  if (name === '[' || name === 'test')
    return previous === '-v' || previous.startsWith(HOLE) ? { trap: 'the operator of a test' } : 'data';
  if (name === 'printf')
    return previous === '-v' || (earlierArguments.length === 0 && word.startsWith(HOLE))
      ? { trap: "printf's format" }
      : 'data';
  return isCode(name, earlierArguments) ? codeRole(word, name) : 'data';
}

/** The command's name and arguments so far, without what merely leads up to them. */
function commandIn(words: string[]): string[] {
  const plain = words.filter((word, index) => !REDIRECTION.test(word) && !REDIRECTION.test(words[index - 1] ?? ''));
  const start = plain.findIndex(
    (word) => !KEYWORD.test(word) && !WRAPPER.test(word) && !ASSIGNMENT.test(word) && !word.startsWith('-'),
  );
  return start === -1 ? [] : plain.slice(start);
}

function isCode(name: string, earlier: string[]): boolean {
  const previous = earlier.at(-1) ?? '';
  const operands = earlier.filter((word, index) => !word.startsWith('-') && !/^-[vF]$/.test(earlier[index - 1] ?? ''));
  if (/^(eval|trap|watch)$/.test(name)) return true;
  if (/^(source|\.)$/.test(name)) return earlier.length === 0;
  if (/(^|\/)ssh$/.test(name)) return operands.length > 0;
  if (/(^|\/)([gmn]?awk|g?sed)$/.test(name))
    return previous === '-e' || (operands.length === 0 && !/^-[vF]$/.test(previous));
  const interpreter = [name, ...earlier].findIndex((word) => INTERPRETER.test(word));
  // Past the program's own text or file, options belong to that program.
  const isStillItsOptions = earlier
    .slice(interpreter)
    .every((word, index, all) => /^(-|eval$)/.test(word) || /^-\w*[eE]$/.test(all[index - 1] ?? ''));
  return interpreter !== -1 && isStillItsOptions && TAKES_CODE.test(previous);
}

/** A value that is the whole program is honest about it. One spliced into a program is an injection. */
function codeRole(word: string, runner: string | undefined): Role {
  return word === HOLE ? 'program' : { trap: `code that ${runner} runs` };
}
