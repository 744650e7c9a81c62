import { BridgeError } from './errors.js';
import { ExactNumber, isObject, own, type Value, type ValueObject } from './json.js';
import type { Template, TemplatePart, ValueTemplate } from './template.js';

/** What a template's holes are filled from. */
export interface Scope {
  args: ValueObject;
  variables: Readonly<Record<string, string>>;
  remembered?: Readonly<Record<string, string>>;
}

/** What fills one hole; undefined when the argument was not given. Modifiers are left to the executor. */
export function valueOfPart(part: Exclude<TemplatePart, string>, scope: Scope): Value | undefined {
  if ('remembered' in part) return own(scope.remembered, part.remembered) ?? part.otherwise;
  if ('variable' in part) return own(scope.variables, part.variable) ?? '';
  const value = own(scope.args, part.arg);
  if (part.index === undefined) return value;
  return (Array.isArray(value) ? value : [value])[part.index];
}

/** A value inside text: nothing for null, a list of scalars joined by commas, and JSON for other structures. */
export function textOfValue(value: Value | undefined): string {
  if (value === undefined || value === null) return '';
  if (Array.isArray(value) && value.every((item) => !isObject(item) && !Array.isArray(item))) return value.join(',');
  return typeof value !== 'object' || value instanceof ExactNumber ? String(value) : JSON.stringify(value);
}

export function fillText(template: Template, scope: Scope): string {
  return template.map((part) => (typeof part === 'string' ? part : textOfValue(valueOfPart(part, scope)))).join('');
}

/** Undefined when nothing but missing arguments would be left, so that no empty shell is sent in their place. */
export function fillValue(template: ValueTemplate, scope: Scope): Value | undefined {
  if ('literal' in template) return template.literal;
  if ('arg' in template) return own(scope.args, template.arg);
  if ('text' in template) return fillText(template.text, scope);
  if ('array' in template) {
    const items = template.array.map((item) => fillValue(item, scope)).filter((item) => item !== undefined);
    return items.length === 0 && template.array.length > 0 ? undefined : items;
  }
  const entries = template.object.flatMap(([key, item]): [string, Value][] => {
    const value = fillValue(item, scope);
    return value === undefined ? [] : [[key, value]];
  });
  return entries.length === 0 && template.object.length > 0 ? undefined : Object.fromEntries(entries);
}

/** A template as the user sees it before consenting: holes are named, and no value is shown. */
export function showTemplate(template: Template): string {
  const show = (part: TemplatePart): string => {
    if (typeof part === 'string') return part;
    if ('variable' in part) return `$${part.variable}`;
    return `{${'arg' in part ? part.arg : part.remembered}}`;
  };
  return template.map(show).join('');
}

export function missingArgument(name: string, usage: string): BridgeError {
  return new BridgeError('INVALID_PARAMS', `"${name}" is needed for ${usage}. Call again with a value for it.`);
}
