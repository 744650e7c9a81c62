import { commandIn } from './command.js';
import { ASSIGNMENT, type Place, type Scan, type WordInCommand } from './syntax.js';

const READS_INPUT = /^(read|mapfile|readarray|getopts)$/;
const SET_BY_READING = ['REPLY', 'MAPFILE', 'OPTARG'];
const POSITIONAL = [...'123456789@*'];
const FUNCTION = /(?<![\w-])(?:function\s+([\w-]+)|([\w-]+)\s*\(\s*\))/g;

/**
 * Taint tracking: finds the script's variables that may come to hold a substituted value, and where they are expanded.
 */
export function followValues(values: Place[], scan: Scan): { isStored: boolean; places: Place[] } {
  if (values.length === 0) return { isStored: false, places: [] };
  const functions = new Set([...scan.text.matchAll(FUNCTION)].map(([, named, bare]) => named ?? bare));
  const setAt = ({ commands }: Place): string[] => commands.flatMap((command) => variablesSetBy(command, functions));
  // Anything that the script reads might have come from a substituted value.
  const read = scan.commands.flatMap(({ words }) => {
    const [name = '', ...names] = commandIn(words) ?? [];
    return READS_INPUT.test(name) ? [...names, ...SET_BY_READING] : [];
  });
  const stored = [...read, ...values.flatMap(setAt)];
  const holders = new Set([...stored, '_']);
  const places: Place[] = [];
  // A set's iteration also visits the entries added meanwhile.
  for (const holder of holders) {
    for (const { place } of scan.references.filter(({ name }) => name === holder)) {
      places.push(place);
      for (const name of setAt(place)) holders.add(name);
    }
  }
  return { isStored: stored.length > 0, places };
}

function variablesSetBy({ words, wordIndex }: WordInCommand, functions: ReadonlySet<string | undefined>): string[] {
  const [name, first = '', second = ''] = commandIn(words.slice(0, wordIndex)) ?? [];
  if (name === undefined || name === 'export') return ASSIGNMENT.exec(words[wordIndex] ?? '')?.slice(1) ?? [];
  if (name === 'for' || name === 'select') return [first];
  if (name === 'printf' && first === '-v') return [second];
  if (name === '[[' && words.includes('=~')) return ['BASH_REMATCH'];
  return name === 'set' || functions.has(name) ? POSITIONAL : [];
}
