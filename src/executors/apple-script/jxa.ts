import { type Scope, textOfValue } from '../../model/fill-template.js';
import type { Value } from '../../model/json.js';
import type { Template } from '../../model/template.js';
import { assertInert, markPlaceholders, PLACEHOLDER, type Program } from './program.js';

/** A comment, a regular expression where one may start, a string of any kind, or a hole outside them all. */
const TOKEN =
  /\/\/.*|\/\*[\s\S]*?\*\/|\/(?<=[(,=:[!&|?{;]\s*\/)(?:[^/\\\n[]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/\w*|(["'`])(?:(?!\1)[^\\]|\\[\s\S])*\1|\0\d+\0/g;
const EVALUATES = /^(doShellScript|doScript|runScript|doJavaScript|execute|eval|Function)$/;

/** A script's top level runs before `run(argv)` is called, so it reads the process's arguments itself. */
const PRELUDE = 'var aaiValues = JSON.parse(ObjC.unwrap($.NSProcessInfo.processInfo.arguments.lastObject));';

/** Turns each hole into an element of an array that arrives as one argument of JSON. */
export function jxaProgram(template: Template, scope: Scope): Program {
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
    // A call rather than brackets, which would join a statement to a line before it that has no semicolon.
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

/** The functions in whose arguments this place is. */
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
