import type { HttpBinding } from '../../model/bindings/http.js';
import type { Authorization } from '../../model/credentials.js';
import type { Invocation } from '../../model/executor.js';
import type { Scope } from '../../model/fill.js';
import type { HttpRequest } from '../../model/http.js';
import { mayReachPrivate } from '../../model/installed-app.js';
import { type Body, buildBody } from './body.js';
import { buildHeaders } from './headers.js';
import type { Plan } from './plan.js';
import { buildUrl } from './url.js';

/** A promise only where files may have to be read. */
export function buildRequest(
  binding: HttpBinding,
  plan: Plan,
  call: Invocation,
  authorization: Authorization,
): HttpRequest | Promise<HttpRequest> {
  const scope: Scope = { args: call.args, variables: authorization.variables, remembered: call.remembered };
  const rest = binding.rest === undefined ? [] : Object.entries(call.args).filter(([name]) => !plan.placed.has(name));
  const url = buildUrl(binding, plan, scope, binding.rest === 'query' ? rest : []);
  const requestWith = (body: Body | undefined): HttpRequest => ({
    method: binding.method,
    url,
    headers: buildHeaders(binding, plan, call, scope, body?.type),
    body: body?.content,
    credentials: authorization,
    allowPrivate: mayReachPrivate(call.installed),
    trustedOrigins: plan.trustedOrigins,
    signal: call.signal,
  });
  const body = buildBody(binding, scope, binding.rest === 'body' ? rest : [], call.files);
  return body instanceof Promise ? body.then(requestWith) : requestWith(body);
}
