import type { ScriptPart } from '../../model/bindings/shell.js';
import { runsItsInput } from './interpreters.js';
import { roleOf } from './roles.js';
import { scanScript } from './scan.js';
import type { Place, Role } from './syntax.js';
import { followValues } from './variables.js';

export interface Verdict {
  places: Place[];
  /** Why a value could be executed as code or altered by the shell. */
  unsafe?: string;
  /** A value is, by design, a whole command, a program or a command line's arguments. */
  isFreeForm: boolean;
}

/** Checks that every value substituted into a script, from the caller or the app's variables, is treated as data. */
export function judgeScript(script: readonly ScriptPart[]): Verdict {
  const scan = scanScript(script);
  const { places } = scan;
  if (!scan.isBalanced) return { places, isFreeForm: false, unsafe: 'a quote or $( is never closed' };
  const holes = script.filter((part) => typeof part !== 'string');
  // Variables are set by the user, who may deliberately name a program in one, so their role is not checked.
  const values = places.filter((_, index) => !('variable' in (holes[index] ?? {})));
  const followed = followValues(values, scan);
  const lastPipeToCode = scan.commands.findLastIndex(({ words, isPipedTo }) => isPipedTo && runsItsInput(words));
  const roles: Role[] = [
    ...places.flatMap(({ trap }) => (trap === undefined ? [] : [{ trap }])),
    ...[...values, ...followed.places].flatMap(({ commands }) => commands.map(roleOf)),
  ];
  if (followed.isStored && scan.evaluatesVariables) roles.push({ trap: 'a variable that the script may evaluate' });
  if (values.some(({ commandsSoFar }) => commandsSoFar <= lastPipeToCode))
    roles.push({ trap: 'a pipe to a program that runs its input' });
  const trap = roles.find((role) => typeof role === 'object')?.trap;
  return {
    places,
    isFreeForm: roles.includes('program') || holes.some((hole) => 'words' in hole),
    unsafe: trap && `a value would go into ${trap}, where it cannot be kept as plain data`,
  };
}
