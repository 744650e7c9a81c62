import { type TemplateValues, textOfValue } from '../../model/fill-template.js';
import { ExactNumber, type Value } from '../../model/json.js';
import type { Template } from '../../model/template.js';
import { assertInert, markPlaceholders, PLACEHOLDER, type Program } from './program.js';

/**
 * Matches a comment or `|identifier|`, a string with any `quoted form of` or `POSIX file` before it, or a bare
 * placeholder.
 */
const TOKEN =
  /(?:--|#).*|\(\*[\s\S]*?\*\)|\|[^|\n]*\||(?:(quoted form of\s*\(?\s*)?(POSIX file\s*)?("(?:[^"\\]|\\[\s\S])*"))|(quoted form of\s*\(?\s*)?\0(\d+)\0/gi;
const RUNS_SHELL = /\bdo (shell )?script\b/i;
/** `quoted form of` quotes for a shell, which is no protection in these languages. */
const RUNS_SCRIPT = /\b(run script|do JavaScript|execute\b.*\bjavascript)\b/i;

/** Decodes the next value that `encode` wrote to the arguments. Reals are rebuilt with the locale's decimal mark. */
const ARGUMENT_DECODER = `on aaiNext()
set aaiCursor to aaiCursor + 2
set aaiType to item (aaiCursor - 1) of aaiArguments
set aaiText to item aaiCursor of aaiArguments
if aaiType is "boolean" then return aaiText is "true"
if aaiType is "integer" then return aaiText as number
if aaiType is "real" then
set aaiCursor to aaiCursor + 1
return (aaiText & (character 2 of (0.5 as text)) & (item aaiCursor of aaiArguments)) as number
end if
if aaiType is not "list" then return aaiText
set aaiList to {}
repeat (aaiText as integer) times
set end of aaiList to aaiNext()
end repeat
return aaiList
end aaiNext`;

/**
 * Turns each placeholder into a property that is set from the arguments: `"Dear ${name}"` becomes `("Dear " & aaiValue0
 * & "")`. The script is wrapped in a script object, so that its own handlers need not be moved.
 */
export function appleScriptProgram(template: Template, scope: TemplateValues): Program {
  const { source, values } = markPlaceholders(template, scope);
  const passed: Value[] = [];
  const pass = (value: Value, isEvaluated: boolean): string => {
    if (isEvaluated) assertInert(value);
    return `aaiValue${passed.push(value) - 1}`;
  };

  const body = source.replace(TOKEN, (token, quoted = '', file, literal, bareQuoted = '', index, offset) => {
    if (!token.includes('\0')) return token;
    const statement = statementAt(source, offset);
    const isEvaluated = RUNS_SCRIPT.test(statement) || (quoted + bareQuoted === '' && RUNS_SHELL.test(statement));
    if (index !== undefined) return bareQuoted + pass(values[Number(index)] ?? null, isEvaluated);
    if (literal === undefined) return token.replace(PLACEHOLDER, '');
    const text = `(${literal.replace(PLACEHOLDER, (_: string, at: string) => `" & ${pass(textOfValue(values[Number(at)]), isEvaluated)} & "`)})`;
    // Inside a tell block, `POSIX file` of anything but a literal would be sent to the app.
    return quoted + (file === undefined ? text : `(${text} as POSIX file)`);
  });

  const names = passed.map((_, index) => `aaiValue${index}`);
  const lines = [
    'property aaiArguments : {}',
    'property aaiCursor : 0',
    ...names.map((name) => `property ${name} : ""`),
    `script aaiScript\n${body}\nend script`,
    ARGUMENT_DECODER,
    'on run argv',
    'set aaiArguments to argv',
    ...names.map((name) => `set ${name} to aaiNext()`),
    'run aaiScript',
    'end run\n',
  ];
  return { language: 'AppleScript', script: lines.join('\n'), argv: passed.flatMap(encode) };
}

/** The current statement up to `offset`. Strings and comments are removed, since their line breaks do not end it. */
function statementAt(source: string, offset: number): string {
  const code = source.slice(0, offset).replace(TOKEN, '""').replace(/¬\s*/g, '');
  return code.slice(Math.max(code.lastIndexOf('\n'), code.lastIndexOf('\r')) + 1);
}

function encode(value: Value): string[] {
  if (Array.isArray(value)) return ['list', String(value.length), ...value.flatMap(encode)];
  if (typeof value === 'boolean') return ['boolean', String(value)];
  if (typeof value !== 'number' && !(value instanceof ExactNumber)) return ['text', textOfValue(value)];
  const parts = String(value).split('.');
  return [parts.length === 1 ? 'integer' : 'real', ...parts];
}
