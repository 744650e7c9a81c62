import { commandIn, programName } from './command.js';
import { PLACEHOLDER, type Role } from './syntax.js';

interface Interpreter {
  name: RegExp;
  /** The option whose value is the program. */
  code: RegExp;
  /** Other options that take a value. */
  valueOptions?: RegExp;
  /** Words after the code are arguments of that code, and no longer options of the interpreter. */
  endsOptions?: boolean;
}

const INTERPRETERS: readonly Interpreter[] = [
  {
    name: /^((ba|da|z|k|a|fi|t?c)?sh|shell)$/,
    code: /^(-[a-zA-Z]*c[a-zA-Z]*|--command)$/,
    valueOptions: /^[-+]\w*[oO]$/,
    endsOptions: true,
  },
  { name: /^(python|pypy)[\d.]*$/, code: /^-[bBdEiIOPqsSuvx]*[cm]$/, valueOptions: /^-[WX]$/, endsOptions: true },
  {
    name: /^(node(js)?|deno|bun|tsx)$/,
    code: /^(-p?e|-p|--eval|--print|eval)$/,
    valueOptions: /^(-r|--(require|import|input-type))$/,
  },
  { name: /^(perl|ruby|lua|rscript|osascript)$/, code: /^-[\dacinlpswW]*[eE]$/, valueOptions: /^-[Ir]$/ },
  { name: /^php$/, code: /^-[rBRE]$/, valueOptions: /^-[cd]$/ },
];

/** How an interpreter will treat its next word. */
type NextWord = 'program' | 'value' | 'code' | 'option or argument' | 'argument';

/** The role of `word` as the next argument of `command`. It is data unless the command runs code. */
export function roleAsArgument(command: string[], word: string): Role {
  const [name = '', ...earlier] = command;
  if (isCodeOfTool(programName(name), earlier)) return codeRole(word, name);
  // An interpreter named in a later word may be run, as by `docker exec`, or be plain data, as in `brew install node`.
  for (const [index, runner] of command.entries()) {
    const interpreter = interpreterOf(runner);
    if (interpreter === undefined) continue;
    const next = nextFor(interpreter, command.slice(index + 1));
    if (next === 'code') return codeRole(word, runner);
    if (next === 'argument' || index > 0) continue;
    if (word.startsWith('-')) return { hazard: `an option of ${runner}` };
    return next === 'option or argument' && !/^[\0$]/.test(word) ? 'data' : 'program';
  }
  return 'data';
}

/** Whether the command executes its standard input as code. */
export function runsItsInput(words: string[]): boolean {
  const [name = '', ...rest] = commandIn(words) ?? [];
  if (/^(source|\.)$/.test(name)) return rest[0] === '/dev/stdin';
  const interpreter = interpreterOf(name);
  if (interpreter === undefined) return false;
  if (words.some((word) => programName(word) === 'xargs'))
    return words.some((word) => /^(-[IiJ]|--replace)/.test(word)) && rest.some((word) => interpreter.code.test(word));
  const end = rest.findIndex((word) => /^(-s?|\/dev\/stdin)$/.test(word));
  return nextFor(interpreter, end === -1 ? rest : rest.slice(0, end)) === 'program';
}

/** A value that is the entire program is code by design. A value spliced into a program is an injection. */
export function codeRole(word: string, runner: string): Role {
  return word === PLACEHOLDER ? 'program' : { hazard: `code that ${runner} runs` };
}

function interpreterOf(word: string): Interpreter | undefined {
  const name = programName(word);
  return INTERPRETERS.find((interpreter) => interpreter.name.test(name));
}

function nextFor({ code, valueOptions, endsOptions }: Interpreter, words: string[]): NextWord {
  let fallback: NextWord = 'program';
  let next: NextWord = fallback;
  for (const [index, word] of words.entries()) {
    const isOption = /^[-+]./.test(word);
    if (next === 'value' || (word === 'run' && index === 0)) next = fallback;
    else if (next === 'code' && !isOption) {
      if (endsOptions) return 'argument';
      fallback = 'option or argument';
      next = fallback;
    } else if (code.test(word)) next = 'code';
    else if (next === 'code') continue;
    // Special cases: osascript's `-l JavaScript` here, and Python's `-mjson.tool` in the next branch.
    else if (valueOptions?.test(word) || (word === '-l' && /script$/i.test(words[index + 1] ?? ''))) next = 'value';
    else if (!isOption || (word === '--' && fallback !== 'program') || (endsOptions && /^-m./.test(word)))
      return 'argument';
  }
  return next;
}

function isCodeOfTool(name: string, earlier: string[]): boolean {
  const previous = earlier.at(-1) ?? '';
  const operands = earlier.filter(
    (word, index) => word !== '' && !word.startsWith('-') && !/^-[vF]$/.test(earlier[index - 1] ?? ''),
  );
  if (/^(eval|trap|watch)$/.test(name)) return true;
  if (/^(source|\.)$/.test(name)) return earlier.length === 0;
  if (/^(su|runuser|script)$/.test(name)) return /^(-\w*c|--command)$/.test(previous);
  if (/^(pwsh|powershell|cmd)$/.test(name)) return earlier.some((word) => /^[-/]c(ommand)?$/i.test(word));
  if (name === 'ssh') return operands.length > 0;
  if (!/^([gmn]?awk|g?sed)$/.test(name)) return false;
  return /^(-[a-zA-Z]*e|--expression)$/.test(previous) || (operands.length === 0 && !/^-[vF]$/.test(previous));
}
