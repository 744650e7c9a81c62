import { type TemplateValues, textOfValue, valueOfPart } from '../../model/fill-template.js';
import type { Value } from '../../model/json.js';
import type { Template, TemplatePart } from '../../model/template.js';
import { stringifyJson, tryParseJson } from '../../system/json.js';
import { decodeKeepingLineEnds } from '../../system/text/decode.js';
import { isFormType, isJsonType, isXmlType } from './media-types.js';
import { percentEncode } from './styles.js';
import type { ReadUpload } from './uploads.js';

/** Fills a body that was written as text, so that no value can change the structure around it. */
export async function fillTextBody(
  template: Template,
  type: string,
  scope: TemplateValues,
  read: ReadUpload,
): Promise<string> {
  const [first] = template;
  const isJson = !isFormType(type) && typeof first === 'string' && opensJson(first, type);
  const isWholeBody = template.length === 1;
  let text = '';
  let inString = false;
  for (const [index, part] of template.entries()) {
    if (typeof part === 'string') {
      text += part;
      inString = endsInString(part, inString);
      continue;
    }
    const value = await modifiedValue(part, scope, read);
    if (isWholeBody) text += typeof value === 'object' ? stringifyJson(value) : textOfValue(value);
    else if (!isJson) text += escapeFor(type, textOfValue(value));
    else if (inString) text += JSON.stringify(textOfValue(value)).slice(1, -1);
    else text += jsonValue(value, template[index - 1], template[index + 1]);
  }
  return text;
}

/**
 * Detects JSON from how the body starts. Authors often leave the default JSON type on other text, or label JSON as
 * plain text.
 */
function opensJson(start: string, type: string): boolean {
  return (isJsonType(type) ? /^\s*[{["]/ : /^\s*(\[\s*)?\{\s*"/).test(start);
}

function endsInString(literal: string, startsInString: boolean): boolean {
  let inString = startsInString;
  for (let index = 0; index < literal.length; index += 1) {
    if (literal[index] === '"') inString = !inString;
    else if (inString && literal[index] === '\\') index += 1;
  }
  return inString;
}

/**
 * Fills a placeholder outside a JSON string. Text is inserted unquoted only if it is one complete JSON value, or valid
 * items for the enclosing array.
 */
function jsonValue(value: Value | undefined, before?: TemplatePart, after?: TemplatePart): string {
  const fillsList =
    typeof before === 'string' && typeof after === 'string' && /\[\s*$/.test(before) && /^\s*]/.test(after);
  if (value === undefined) return fillsList ? '' : 'null';
  if (typeof value !== 'string') return stringifyJson(value);
  return tryParseJson(fillsList ? `[${value}]` : value) === undefined ? JSON.stringify(value) : value;
}

function escapeFor(type: string, text: string): string {
  if (isFormType(type)) return percentEncode(text);
  return isXmlType(type) ? text.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`) : text;
}

async function modifiedValue(
  part: Exclude<TemplatePart, string>,
  scope: TemplateValues,
  read: ReadUpload,
): Promise<Value | undefined> {
  let value = valueOfPart(part, scope);
  if (value === undefined || !('arg' in part)) return value;
  for (const modifier of part.modifiers ?? []) {
    const bytes: Buffer = modifier === 'base64' ? Buffer.from(textOfValue(value)) : (await read(part.arg, value)).bytes;
    value = modifier === 'file' ? decodeKeepingLineEnds(bytes) : bytes.toString('base64');
  }
  return value;
}
