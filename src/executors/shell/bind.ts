import type { ScriptPart } from '../../model/bindings/shell.js';
import { BridgeError } from '../../model/errors.js';
import { type TemplateValues, textOfValue, valueOfPart } from '../../model/fill-template.js';
import { own } from '../../model/json.js';
import { analyseScript } from '../../system/shell/analyse.js';
import type { Quoting } from '../../system/shell/syntax.js';

/** Replaces each placeholder with a reference to an environment variable. Returns the script and the variables. */
export function bindScript(
  script: readonly ScriptPart[],
  scope: TemplateValues,
): { text: string; env: Record<string, string> } {
  const { contexts, unsafe } = analyseScript(script);
  if (unsafe !== undefined) throw new BridgeError('NOT_IMPLEMENTED', `The script is not run, because ${unsafe}.`);
  const env: Record<string, string> = {};
  let count = 0;
  const refer = (value: string): string => {
    count += 1;
    env[`AAI_VALUE_${count}`] = value;
    return `\${AAI_VALUE_${count}}`;
  };
  const pending = [...contexts];
  const text = script.map((part) =>
    typeof part === 'string' ? part : quote(wordsOf(part, scope).map(refer), pending.shift()?.quoting ?? 'bare'),
  );
  return { text: text.join(''), env };
}

/** A missing value yields no word, so that an optional positional argument can be left out. */
function wordsOf(part: Exclude<ScriptPart, string>, scope: TemplateValues): string[] {
  if ('allAsFlags' in part)
    return Object.entries(scope.args).flatMap(([name, value]) => [`--${name}`, textOfValue(value)]);
  if ('words' in part) return [own(scope.args, part.words) ?? []].flat().map(textOfValue);
  const value = 'variable' in part ? own(scope.variables, part.variable) : valueOfPart(part, scope);
  return value === undefined ? [] : [textOfValue(value)];
}

/** A reference expands to its exact value only inside double quotes, so any other quoting is closed and reopened. */
function quote(references: string[], quoting: Quoting): string {
  const joined = references.join(' ');
  if (quoting === 'double') return joined || '${AAI_NOTHING}';
  if (quoting === 'bare') return references.map((reference) => `"${reference}"`).join(' ') || '${AAI_NOTHING}';
  return `'"${joined}"${quoting === 'ansi' ? "$'" : "'"}`;
}
