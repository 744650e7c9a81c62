import { commandIn } from './command.js';
import { ASSIGNMENT, type Scan, type ShellContext, type WordInCommand } from './syntax.js';

const READS_INPUT = /^(read|mapfile|readarray|getopts)$/;
const SET_BY_READING = ['REPLY', 'MAPFILE', 'OPTARG'];
const POSITIONAL = [...'123456789@*'];
const FUNCTION = /(?<![\w-])(?:function\s+([\w-]+)|([\w-]+)\s*\(\s*\))/g;

/**
 * Taint tracking: finds the script's variables that may come to hold a substituted value, and where they are expanded.
 */
export function trackTaint(values: ShellContext[], scan: Scan): { isStored: boolean; contexts: ShellContext[] } {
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
