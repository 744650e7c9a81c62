import type { Tool } from '../../model/app.js';
import type { HttpBinding } from '../../model/bindings/http.js';
import type { Template } from '../../model/template.js';
import { compact } from '../common/compact.js';
import { traitsOfMethod } from '../common/http.js';
import type { ActionBlock } from './action-block.js';
import { type NameScope, requestTemplate } from './placeholders.js';

const HEADER = /\s-H\s+(?:"([^":]+):([^"]*)"|'([^':]+):([^']*)')/g;
/**
 * The format has no escapes, so the body runs to the last quote before another flag or the end. An unclosed body is
 * ignored.
 */
const BODY = /\s-d\s+(['"])(?:(.*?)\1(?=\s+-H\s+["'][\w-]+:|\s*$)|.*)/s;

export type Recipe = Pick<Tool, 'binding' | 'risk' | 'idempotent' | 'unavailable'>;

/** `pageUrl` is the URL of a hosted page, against which relative URLs resolve. */
export function compileHttpRecipe(
  { verb, recipe, body }: ActionBlock,
  names: NameScope,
  pageUrl: string | undefined,
): Recipe {
  const [written = ''] = recipe.split(/\s-[Hd]\s/, 1);
  const address = splitAddress(written.trim(), names, pageUrl);
  if (address === undefined) {
    return {
      ...traitsOfMethod(verb),
      unavailable:
        'Its host depends on a value, so there is no address to consent to. Write the host out in the recipe.',
    };
  }
  const declared = [...recipe.replace(BODY, '').matchAll(HEADER)].map((match): [string, string] => [
    (match[1] ?? match[3] ?? '').trim(),
    (match[2] ?? match[4] ?? '').trim(),
  ]);
  const isType = ([name]: [string, string]): boolean => name.toLowerCase() === 'content-type';
  const mediaType = declared.findLast(isType)?.[1] ?? 'application/json';
  const hasBody = verb !== 'GET' && verb !== 'DELETE';
  const template = body ?? BODY.exec(recipe)?.[2];
  const withoutFields = { ...names, fields: new Set<string>() };
  const headers = declared
    .filter((header) => !hasBody || !isType(header))
    .map(([name, value]): [string, Template] => [name, requestTemplate(value, withoutFields)]);
  const binding: HttpBinding = compact({
    kind: 'http',
    method: verb,
    baseUrl: address.baseUrl,
    path: requestTemplate(address.path, names),
    headers: [['Accept', ['text/markdown, text/plain']], ...headers],
  });
  if (!hasBody) binding.rest = 'query';
  else if (template !== undefined) binding.body = { mediaType, text: requestTemplate(template, names, true) };
  else Object.assign(binding, { body: { mediaType, fields: [], required: true }, rest: 'body' });
  return { ...traitsOfMethod(verb), binding };
}

/** If the URL starts with a variable, its default is the base URL. Without a default, the user must set `baseUrl`. */
function splitAddress(
  url: string,
  names: NameScope,
  pageUrl: string | undefined,
): { baseUrl?: string; path: string } | undefined {
  const [, variable, afterVariable = ''] = /^\$([A-Za-z_]\w*)(.*)$/s.exec(url) ?? [];
  if (variable !== undefined) return { baseUrl: names.variables.defaultOf(variable), path: afterVariable };
  const [, origin, path = ''] = /^(https?:\/\/[^/?]*)(.*)$/is.exec(url) ?? [];
  if (origin !== undefined) return /[{$]/.test(origin) ? undefined : { baseUrl: origin, path };
  if (url.startsWith('{')) return undefined;
  const baseUrl = pageUrl && new URL(url.startsWith('/') ? '/' : '.', pageUrl).href;
  return { baseUrl, path: url.replace(/^(\.?\/)?/, '/') };
}
