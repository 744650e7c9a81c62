import { dirname, join } from 'node:path';
import type { ScriptPart, ShellBinding } from '../../model/bindings/shell.js';
import { BridgeError } from '../../model/errors.js';
import type { TemplatePart } from '../../model/template.js';
import { analyseScript } from '../../system/shell/analyse.js';
import { splitTemplate } from '../common/variables.js';
import type { Recipe } from './http-recipe.js';
import { type NameScope, PLACEHOLDER, partOfBraces } from './placeholders.js';

/** The argument that stands for `$ARGS`. */
export const WORDS_ARGUMENT = 'args';

const WORK_FOLDER = 'STRING_WORK_DIR';
/** Set by the shell, the runtime or awk, so never something to ask the user for. */
const PROVIDED =
  /^(HOME|PATH|PWD|OLDPWD|USER|SHELL|LANG|TMPDIR|RANDOM|SECONDS|IFS|UID|HOSTNAME|PPID|BASH\w*|PIPESTATUS|NF|NR|ENV|CWD|CURRENT_\w+|STRING_\w+_DIR)$/;
const ASSIGNED = /\b(\w+)=|\b(?:for|read(?: -r)?) +(?=(\w+))/g;
/** Limited because each placeholder is checked against the whole command around it. */
const MAX_PLACEHOLDERS = 200;

export interface ScriptContext {
  /** The package's folder. */
  directory: string;
  /** The page's path, relative to `directory`. */
  page: string;
  /** Variables that must be set even if the script does not name them. */
  requiredVariables: string[];
}

export function compileShellRecipe(
  recipe: string,
  names: NameScope,
  { directory, page, requiredVariables }: ScriptContext,
): Recipe {
  const assigned = new Set([...recipe.matchAll(ASSIGNED)].map(([, set, read]) => set ?? read));
  const script = splitTemplate<ScriptPart>(recipe, PLACEHOLDER, (match) => partOf(match, names, assigned));
  if (script.filter((part) => typeof part !== 'string').length > MAX_PLACEHOLDERS)
    throw new BridgeError(
      'LIMIT_EXCEEDED',
      `Its command passes the limit of ${MAX_PLACEHOLDERS} placeholders. Move it into a script.`,
    );
  const { unsafe, isFreeForm } = analyseScript(script);
  const risk = isFreeForm ? 'high' : 'medium';
  if (unsafe !== undefined)
    return {
      risk,
      unavailable: `Its command cannot be run safely: ${unsafe}. Pass the value as an argument or in a variable.`,
    };
  const file = join(directory, page);
  const env: Record<string, TemplatePart> = { STRING_APP_DIR: directory, CWD: dirname(file), CURRENT_FILE: file };
  for (const name of requiredVariables) env[name] = { variable: name };
  // Always set the work folder's variable: a helper script may read it even if the recipe does not mention it.
  const binding: ShellBinding = { kind: 'shell', script, cwd: dirname(file), env, workFolderVariable: WORK_FOLDER };
  return { risk, binding };
}

function partOf(
  match: RegExpExecArray,
  names: NameScope,
  assigned: ReadonlySet<string | undefined>,
): ScriptPart | undefined {
  const variable = match[4];
  if (match[0] === '{...args}') return { allAsFlags: true };
  if (variable === undefined) return partOfBraces(match, names);
  if (match.input[match.index - 1] === '\\') return undefined;
  if (variable === 'ARGS') return { words: WORDS_ARGUMENT };
  if (names.variables.isDeclared(variable)) return names.variables.use(variable, false);
  // An undeclared variable is left for the shell to expand. It is in the environment if the user has set it for the
  // app.
  const isOwn = PROVIDED.test(variable) || assigned.has(variable);
  if (/^[A-Z][A-Z\d_]+$/.test(variable) && !isOwn) names.variables.use(variable, false);
  return undefined;
}
