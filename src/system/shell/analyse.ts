import type { ScriptPart } from '../../model/bindings/shell.js';
import { commandIn } from './command.js';
import { runsItsInput } from './interpreters.js';
import { roleOf } from './roles.js';
import { scanScript } from './scan.js';
import { ASSIGNMENT, type Role, type Scan, type ShellContext, type WordInCommand } from './syntax.js';

export interface ScriptAnalysis {
  /** The context of each placeholder, in order. */
  contexts: ShellContext[];
  /** Why a value could be executed as code or altered by the shell. */
  unsafe?: string;
  /** A value is, by design, a whole command, a program or a command line's arguments. */
  isFreeForm: boolean;
}

const READS_INPUT = /^(read|mapfile|readarray|getopts)$/;
const SET_BY_READING = ['REPLY', 'MAPFILE', 'OPTARG'];
const POSITIONAL = [...'123456789@*'];
const FUNCTION = /(?<![\w-])(?:function\s+([\w-]+)|([\w-]+)\s*\(\s*\))/g;

/** Checks that every value substituted into a script, from the caller or the app's variables, is treated as data. */
export function analyseScript(script: readonly ScriptPart[]): ScriptAnalysis {
  const scan = scanScript(script);
  const { contexts } = scan;
  if (!scan.isBalanced) return { contexts: contexts, isFreeForm: false, unsafe: 'a quote or $( is never closed' };
  const placeholders = script.filter((part) => typeof part !== 'string');
  // Variables are set by the user, who may deliberately name a program in one, so their role is not checked.
  const values = contexts.filter((_, index) => !('variable' in (placeholders[index] ?? {})));
  const tainted = trackTaint(values, scan);
  const lastPipeToCode = scan.commands.findLastIndex(({ words, isPipedTo }) => isPipedTo && runsItsInput(words));
  const roles: Role[] = [
    ...contexts.flatMap(({ hazard }) => (hazard === undefined ? [] : [{ hazard }])),
    ...[...values, ...tainted.contexts].flatMap(({ commands }) => commands.map(roleOf)),
  ];
  if (tainted.isStored && scan.evaluatesVariables) roles.push({ hazard: 'a variable that the script may evaluate' });
  if (values.some(({ commandsSoFar }) => commandsSoFar <= lastPipeToCode))
    roles.push({ hazard: 'a pipe to a program that runs its input' });
  const hazard = roles.find((role) => typeof role === 'object')?.hazard;
  return {
    contexts: contexts,
    isFreeForm: roles.includes('program') || placeholders.some((placeholder) => 'words' in placeholder),
    unsafe: hazard && `a value would go into ${hazard}, where it cannot be kept as plain data`,
  };
}

/**
 * Taint tracking: finds the script's variables that may come to hold a substituted value, and where they are expanded.
 */
function trackTaint(values: ShellContext[], scan: Scan): { isStored: boolean; contexts: ShellContext[] } {
  if (values.length === 0) return { isStored: false, contexts: [] };
  const functions = new Set([...scan.text.matchAll(FUNCTION)].map(([, named, bare]) => named ?? bare));
  const setAt = ({ commands }: ShellContext): string[] =>
    commands.flatMap((command) => variablesSetBy(command, functions));
  // Anything that the script reads might have come from a substituted value.
  const read = scan.commands.flatMap(({ words }) => {
    const [name = '', ...names] = commandIn(words) ?? [];
    return READS_INPUT.test(name) ? [...names, ...SET_BY_READING] : [];
  });
  const stored = [...read, ...values.flatMap(setAt)];
  const taintedNames = new Set([...stored, '_']);
  const contexts: ShellContext[] = [];
  // A set's iteration also visits the entries added meanwhile.
  for (const taintedName of taintedNames) {
    for (const { context } of scan.references.filter(({ name }) => name === taintedName)) {
      contexts.push(context);
      for (const name of setAt(context)) taintedNames.add(name);
    }
  }
  return { isStored: stored.length > 0, contexts };
}

function variablesSetBy({ words, wordIndex }: WordInCommand, functions: ReadonlySet<string | undefined>): string[] {
  const [name, first = '', second = ''] = commandIn(words.slice(0, wordIndex)) ?? [];
  if (name === undefined || name === 'export') return ASSIGNMENT.exec(words[wordIndex] ?? '')?.slice(1) ?? [];
  if (name === 'for' || name === 'select') return [first];
  if (name === 'printf' && first === '-v') return [second];
  if (name === '[[' && words.includes('=~')) return ['BASH_REMATCH'];
  return name === 'set' || functions.has(name) ? POSITIONAL : [];
}
