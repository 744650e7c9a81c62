import type { HttpBinding, HttpBody, HttpBodyField, HttpParameter } from '../../model/bindings/http.js';
import type { Template, ValueTemplate } from '../../model/template.js';
import { isWebUrl } from '../../system/paths.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { type Field, sameName } from '../common/field.js';
import { HTTP_METHODS, PARAMETER_STYLES } from '../common/http.js';
import type { ReadContext } from './context.js';
import { readWebUrl } from './oauth.js';
import type { Placeholders } from './placeholders.js';

export interface HttpOptions {
  placeholders: Placeholders;
  defaultHeaders: Field;
  context: ReadContext;
  /** Dialect A sends only what its templates name. The others also send the remaining arguments. */
  templatesOnly: boolean;
}

/** `request` is the tool itself in dialect A, and its `execution` in the others. */
export function readHttpBinding(request: Field, options: HttpOptions): HttpBinding {
  const { placeholders } = options;
  const method = request.get('method').choice(HTTP_METHODS) ?? (bodyTemplateOf(request).isPresent ? 'POST' : 'GET');
  const headers = [...options.defaultHeaders.entries(), ...request.get('headers').entries()];
  const contentType = headers.findLast(([name]) => sameName(name, 'content-type'))?.[1].string();
  const { parameters, fields } = readPlacements(request.get('arguments'), placeholders);
  const rest = readRest(request, method, options);
  const mediaType = contentType ?? (fields.some(({ file }) => file) ? 'multipart/form-data' : 'application/json');
  const required = request.get('bodyRequired').flag() ?? true;
  const body =
    readWholeBody(request, method, mediaType, options) ??
    (rest === 'body' || fields.length > 0 ? { mediaType, fields, required } : undefined);
  const query = request.get('query', 'queryParams').entries();
  return compact({
    kind: 'http',
    method,
    ...readTarget(request, placeholders),
    query: unlessEmpty(query.map(([name, value]): [string, ValueTemplate] => [name, placeholders.value(value)])),
    headers: unlessEmpty(
      headers
        .filter(([name]) => body === undefined || !sameName(name, 'content-type'))
        .map(([name, value]): [string, Template] => [name, placeholders.text(value)]),
    ),
    parameters: unlessEmpty(parameters),
    body,
    rest,
    replyAs: request.get('outputParser').choice(['json', 'text']) === 'text' ? 'text' : undefined,
  });
}

/** A descriptor from the network may give its base URL as a path on its own site. */
export function readBaseUrl(field: Field, { descriptor, problems }: ReadContext): string | undefined {
  const text = field.string();
  const path = text ?? '/';
  if (path.startsWith('/') && URL.canParse(path, descriptor.url)) return new URL(path, descriptor.url).href;
  if (descriptor.baseUrl !== undefined && !isWebUrl(text ?? '')) return undefined;
  if (text === undefined)
    problems.warn(field.error('is missing. Add it, or set "baseUrl" for the app in config.json.'));
  return readWebUrl(field);
}

function readTarget(request: Field, placeholders: Placeholders): Pick<HttpBinding, 'baseUrl' | 'path'> {
  const field = request.get('path', 'endpoint');
  if (!field.isPresent) throw field.error('is missing. Add the path after the base URL, such as "/items/{id}".');
  const path = placeholders.path(field);
  const [first = '', ...others] = path;
  const baseUrl = readWebUrl(request.get('baseUrl'));
  if (typeof first !== 'string') return { baseUrl, path: ['/', ...path] };
  const origin = /^https?:\/\/[^/?]+(?=[/?]|$)/i.exec(first)?.[0];
  if (/^https?:\/\//i.test(first) && (origin === undefined || (origin === first && others.length > 0))) {
    throw field.error('has a placeholder in its host. Write the host out: an argument may not choose it.');
  }
  if (origin !== undefined) return { baseUrl: origin, path: [first.slice(origin.length), ...others] };
  return { baseUrl, path: /^([/?]|$)/.test(first) ? path : [`/${first}`, ...others] };
}

function bodyTemplateOf(request: Field): Field {
  return request.get('body', 'bodyTemplate');
}

function readRest(request: Field, method: string, { templatesOnly }: HttpOptions): HttpBinding['rest'] {
  const stated = request.get('otherArguments').choice(['query', 'body', 'none']);
  if (stated !== undefined) return stated === 'none' ? undefined : stated;
  if (templatesOnly || bodyTemplateOf(request).or(request.get('bodyFile')).isPresent) return undefined;
  return /^(POST|PUT|PATCH)$/.test(method) ? 'body' : 'query';
}

function readWholeBody(request: Field, method: string, mediaType: string, options: HttpOptions): HttpBody | undefined {
  const { placeholders } = options;
  const file = request.get('bodyFile');
  if (file.isPresent) return { mediaType, file: placeholders.argument(file.requiredString('file'), file).arg };
  const template = bodyTemplateOf(request);
  if (!template.isPresent) return undefined;
  if (method === 'GET' || method === 'HEAD' || (method === 'DELETE' && options.templatesOnly)) {
    options.context.problems.warn(template.error(`is not sent with ${method}. Put its values in the query.`));
    return undefined;
  }
  const value = placeholders.value(template);
  const isText = typeof template.value === 'string' && !('arg' in value);
  return isText ? { mediaType, text: placeholders.text(template) } : { mediaType, value };
}

function readPlacements(
  placements: Field,
  placeholders: Placeholders,
): { parameters: HttpParameter[]; fields: HttpBodyField[] } {
  const parameters: HttpParameter[] = [];
  const fields: HttpBodyField[] = [];
  for (const [arg, entry] of placements.entries()) {
    const location = entry.get('in').requiredChoice(['path', 'query', 'header', 'cookie', 'body']);
    const field = {
      ...placeholders.argument(arg, entry),
      name: entry.get('name').text() ?? arg,
      style: entry.get('style').choice(PARAMETER_STYLES),
      explode: entry.get('explode').flag(),
      mediaType: entry.get('mediaType').string(),
    };
    if (location === 'body') fields.push(compact({ ...field, file: entry.get('file').flag() }));
    else parameters.push(compact({ ...field, in: location, allowReserved: entry.get('allowReserved').flag() }));
  }
  return { parameters, fields };
}
