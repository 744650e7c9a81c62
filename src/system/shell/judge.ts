import type { ScriptPart } from '../../model/bindings/shell.js';
import { runsItsInput } from './interpreters.js';
import { roleOf } from './roles.js';
import { scanScript } from './scan.js';
import type { Role, ShellContext } from './syntax.js';
import { trackTaint } from './variables.js';

export interface ScriptAnalysis {
  /** The context of each placeholder, in order. */
  places: ShellContext[];
  /** Why a value could be executed as code or altered by the shell. */
  unsafe?: string;
  /** A value is, by design, a whole command, a program or a command line's arguments. */
  isFreeForm: boolean;
}

/** Checks that every value substituted into a script, from the caller or the app's variables, is treated as data. */
export function judgeScript(script: readonly ScriptPart[]): ScriptAnalysis {
  const scan = scanScript(script);
  const { contexts } = scan;
  if (!scan.isBalanced) return { places: contexts, isFreeForm: false, unsafe: 'a quote or $( is never closed' };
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
    places: contexts,
    isFreeForm: roles.includes('program') || placeholders.some((placeholder) => 'words' in placeholder),
    unsafe: hazard && `a value would go into ${hazard}, where it cannot be kept as plain data`,
  };
}
