import { dirname, join } from 'node:path';
import type { ScriptPart, ShellBinding } from '../../model/bindings/shell.js';
import type { TemplatePart } from '../../model/template.js';
import { judgeScript } from '../../system/shell/judge.js';
import { splitTemplate } from '../common/variables.js';
import type { Recipe } from './http-recipe.js';
import { type Names, PLACEHOLDER, partOfBraces } from './placeholders.js';

/** The argument that stands for `$ARGS`. */
export const WORDS_ARGUMENT = 'args';

const WORK_FOLDER = 'STRING_WORK_DIR';
/** Set by the shell, the runtime or awk, so never something to ask the user for. */
const PROVIDED =
  /^(HOME|PATH|PWD|OLDPWD|USER|SHELL|LANG|TMPDIR|RANDOM|SECONDS|IFS|UID|HOSTNAME|PPID|BASH\w*|PIPESTATUS|NF|NR|ENV|CWD|CURRENT_\w+|STRING_\w+_DIR)$/;

export interface ScriptHome {
  /** The package's folder. */
  directory: string;
  /** The page, relative to it. */
  page: string;
  /** Variables that must be set even if the script does not name them. */
  needs: string[];
}

export function compileShellRecipe(recipe: string, names: Names, { directory, page, needs }: ScriptHome): Recipe {
  const script = splitTemplate<ScriptPart>(recipe, PLACEHOLDER, (match) => partOf(match, names));
  const { unsafe, isFreeForm } = judgeScript(script);
  const risk = isFreeForm ? 'high' : 'medium';
  if (unsafe !== undefined)
    return {
      risk,
      unavailable: `Its command cannot be run safely: ${unsafe}. Pass the value as an argument or in a variable.`,
    };
  const file = join(directory, page);
  const env: Record<string, TemplatePart> = { STRING_APP_DIR: directory, CWD: dirname(file), CURRENT_FILE: file };
  for (const name of needs) env[name] = { variable: name };
  // A helper script may read the folder's name without the recipe naming it.
  const binding: ShellBinding = { kind: 'shell', script, cwd: dirname(file), env, workFolderVariable: WORK_FOLDER };
  return { risk, binding };
}

function partOf(match: RegExpExecArray, names: Names): ScriptPart | undefined {
  const variable = match[4];
  if (match[0] === '{...args}') return { allAsFlags: true };
  if (variable === undefined) return partOfBraces(match, names);
  if (match.input[match.index - 1] === '\\') return undefined;
  if (variable === 'ARGS') return { words: WORDS_ARGUMENT };
  if (names.variables.isDeclared(variable)) return names.variables.use(variable, false);
  // An undeclared one is left for the shell, which finds it in the environment if the user has set it for the app.
  const isOwn =
    PROVIDED.test(variable) || new RegExp(`\\b${variable}=|\\b(for|read( -r)?) +${variable}\\b`).test(match.input);
  if (/^[A-Z][A-Z\d_]+$/.test(variable) && !isOwn) names.variables.use(variable, false);
  return undefined;
}
