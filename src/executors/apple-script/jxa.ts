import { type TemplateValues, textOfValue } from '../../model/fill-template.js';
import type { Value } from '../../model/json.js';
import type { Template } from '../../model/template.js';
import { assertInert, markPlaceholders, PLACEHOLDER, type Program } from './program.js';

/** Matches a comment, a regular expression literal, a string of any kind, or a bare placeholder. */
const TOKEN =
  /\/\/.*|\/\*[\s\S]*?\*\/|\/(?<=[(,=:[!&|?{;]\s*\/)(?:[^/\\\n[]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/\w*|(["'`])(?:(?!\1)[^\\]|\\[\s\S])*\1|\0\d+\0/g;
const EVALUATES = /^(doShellScript|doScript|runScript|doJavaScript|execute|eval|Function)$/;

/** A script's top level runs before `run(argv)` is called, so it reads the process's arguments itself. */
const PRELUDE = 'var aaiValues = JSON.parse(ObjC.unwrap($.NSProcessInfo.processInfo.arguments.lastObject));';

/** Turns each placeholder into an element of an array, which is passed as one JSON argument. */
export function jxaProgram(template: Template, scope: TemplateValues): Program {
  const { source, values } = markPlaceholders(template, scope);
  const passed: Value[] = [];

  const body = source.replace(TOKEN, (token: string, quote: string | undefined, offset: number) => {
    if (!token.includes('\0')) return token;
    const fill = (text: string, convert: (value: Value) => Value, wrap: (reference: string) => string): string =>
      text.replace(PLACEHOLDER, (_, index: string) => {
        const value = values[Number(index)] ?? null;
        if (openCallsAt(source, offset).some((name) => EVALUATES.test(name))) assertInert(value);
        return wrap(`aaiValues[${passed.push(convert(value)) - 1}]`);
      });
    if (quote === '`') return fill(token, textOfValue, (reference) => `\${${reference}}`);
    // `String(...)` rather than bare parentheses, which would continue a previous line that has no semicolon.
    if (quote !== undefined)
      return `String(${fill(token, textOfValue, (reference) => `${quote} + ${reference} + ${quote}`)})`;
    if (/^\/[/*]/.test(token)) return token.replace(PLACEHOLDER, '');
    if (!token.startsWith('/'))
      return fill(
        token,
        (value) => value,
        (reference) => reference,
      );
    const end = token.lastIndexOf('/');
    const pattern = JSON.stringify(token.slice(1, end)).replaceAll('\\u0000', '\0');
    return `RegExp(${fill(pattern, asPattern, (reference) => `" + ${reference} + "`)}, "${token.slice(end + 1)}")`;
  });

  return { language: 'JavaScript', script: `${PRELUDE}\n${body}\n`, argv: [JSON.stringify(passed)] };
}

/** The names of the function calls whose argument lists enclose `offset`. */
function openCallsAt(source: string, offset: number): string[] {
  const open: string[] = [];
  for (const [text, name = ''] of source
    .slice(0, offset)
    .replace(TOKEN, '""')
    .matchAll(/(?:\b(\w+)\s*)?\(|\)/g)) {
    if (text === ')') open.pop();
    else open.push(name);
  }
  return open;
}

function asPattern(value: Value): string {
  return textOfValue(value).replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
}
