import type { HttpBinding } from '../../model/bindings/http.js';
import { BridgeError } from '../../model/errors.js';
import { fillText, type TemplateValues, valueOfPart } from '../../model/fill-template.js';
import { own } from '../../model/json.js';
import type { Invocation } from '../../model/ports/executor.js';
import type { Template } from '../../model/template.js';
import { isMultipartType } from './media-types.js';
import type { RequestPlan } from './plan.js';
import { expand, pairsOf, percentEncode, verbatim } from './styles.js';

/** Headers for message framing and connection control, which only the HTTP client may set. */
const CONNECTION_HEADERS = /^(connection|content-length|expect|host|keep-alive|proxy-.*|te|transfer-encoding|upgrade)$/;

/**
 * Builds the headers, in rising precedence: defaults, the descriptor, arguments, trace and identity, the user's
 * settings. No header of the inbound request is copied.
 */
export function buildHeaders(
  binding: HttpBinding,
  plan: RequestPlan,
  call: Invocation,
  scope: TemplateValues,
  contentType: string | undefined,
): Record<string, string> {
  const headers: Record<string, string> = { accept: 'application/json, */*;q=0.8' };
  const set = (spelling: string, value: string): void => {
    const name = spelling.toLowerCase();
    if (!CONNECTION_HEADERS.test(name)) headers[name] = headerValue(spelling, value);
  };
  if (contentType !== undefined) headers['content-type'] = contentType;
  for (const [name, template] of binding.headers ?? []) {
    if (!lacksValue(template, scope)) set(name, fillText(template, scope));
  }
  for (const parameter of plan.parameters.header) {
    const value = own(scope.args, parameter.arg) ?? null;
    if (value !== null) set(parameter.name, expand(parameter, value, verbatim));
  }
  const cookies = plan.parameters.cookie
    .flatMap((parameter) => pairsOf(parameter, own(scope.args, parameter.arg) ?? null, percentEncode))
    .map(([name, value]) => `${percentEncode(name)}=${value}`);
  const { settings } = call.installed;
  for (const [name, value] of Object.entries(call.trace ?? {})) set(name, value);
  if (settings.identityHeaders) {
    set('x-aai-organization', call.caller.organization);
    set('x-aai-user', call.caller.user);
    set('x-aai-client', call.caller.client);
  }
  for (const [name, value] of Object.entries(settings.headers ?? {})) set(name, value);
  if (cookies.length > 0) headers.cookie = (headers.cookie ? [headers.cookie, ...cookies] : cookies).join('; ');
  // A multipart type cannot be overridden, because it carries the body's boundary.
  if (contentType !== undefined && isMultipartType(contentType)) headers['content-type'] = contentType;
  return headers;
}

function lacksValue(template: Template, scope: TemplateValues): boolean {
  return template.some((part) => {
    if (typeof part === 'string') return false;
    return (
      ('variable' in part ? own(scope.variables, part.variable) : (valueOfPart(part, scope) ?? undefined)) === undefined
    );
  });
}

/** Non-ASCII text is sent as UTF-8 bytes. */
function headerValue(name: string, value: string): string {
  if (/^[\t -~]*$/.test(value)) return value;
  if (/^[\t -~\u0080-\uffff]*$/.test(value)) return Buffer.from(value).toString('latin1');
  const message = `The value for the header ${name} holds a line break or a control character. Remove it.`;
  throw new BridgeError('INVALID_PARAMS', message);
}
