import type { ArgumentPart, Template, TemplatePart } from '../../model/template.js';
import { splitTemplate } from '../common/variables.js';
import type { AppVariables } from './variables.js';

/** `{name}`, `{name[1]}` or `{name|modifier}`; `{...args}`; or `$NAME`. */
export const PLACEHOLDER = /\{([A-Za-z_]\w*)(?:\[(\d{1,4})\])?((?:\|\w+)*)\}|\{\.\.\.args\}|\$([A-Za-z_]\w*)/g;

/** The names that an action's placeholders can refer to. */
export interface NameScope {
  fields: ReadonlySet<string>;
  /** Set by any response template of the app. */
  remembered: ReadonlySet<string>;
  variables: AppVariables;
}

/**
 * Compiles a `{name}` placeholder. Undefined for an unknown name, since recipes also contain JSON, jq and Go templates,
 * which must stay as written.
 */
export function partOfBraces(
  [written, name = '', index, modifierText]: RegExpExecArray,
  names: NameScope,
  allowsModifiers = false,
): TemplatePart | undefined {
  if (!names.fields.has(name))
    return names.remembered.has(name) && written === `{${name}}` ? { remembered: name, otherwise: written } : undefined;
  const part: ArgumentPart = index === undefined ? { arg: name } : { arg: name, index: Number(index) };
  if (!modifierText) return part;
  const modifiers = modifierText.slice(1).split('|');
  return allowsModifiers && modifiers.every(isModifier) ? { ...part, modifiers } : undefined;
}

/** For a request or a default, where an unset variable fails the call. Lower-case `$names`, as in OData, are left alone. */
export function requestTemplate(text: string, names: NameScope, allowsModifiers = false): Template {
  return splitTemplate(text, PLACEHOLDER, (match) => {
    const variable = match[4];
    if (variable === undefined) return partOfBraces(match, names, allowsModifiers);
    return names.variables.isDeclared(variable) || /^[A-Z][A-Z\d_]*$/.test(variable)
      ? names.variables.use(variable, true)
      : undefined;
  });
}

function isModifier(word: string): word is NonNullable<ArgumentPart['modifiers']>[number] {
  return ['base64', 'file', 'base64file'].includes(word);
}
