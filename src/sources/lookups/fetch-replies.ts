import { LOCAL_OWNER } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import { type InstalledApp, mayReachPrivate } from '../../model/installed-app.js';
import { isObject, type JsonObject } from '../../model/json.js';
import type { Credentials } from '../../model/ports/credentials.js';
import type { HttpClient, HttpResponse } from '../../model/ports/http.js';
import { decodeResponse } from '../../system/http/response.js';
import { tryParseJson } from '../../system/json.js';
import { redact } from '../../system/text/redact.js';

interface LookupRequest {
  installed: InstalledApp;
  baseUrl: string;
  paths: readonly string[];
  timeoutMs: number;
  closing: AbortSignal;
}

/** Fetches each path with the local user's credentials. A path that is missing or forbidden is left out. */
export async function fetchReplies(
  { installed, baseUrl, paths, timeoutMs, closing }: LookupRequest,
  { http, credentials }: { http: HttpClient; credentials: Credentials },
): Promise<Record<string, JsonObject>> {
  const deadline = new AbortController();
  const timedOut = new BridgeError('TIMEOUT', `It did not answer within ${timeoutMs / 1000} s.`);
  const timer = setTimeout(() => deadline.abort(timedOut), timeoutMs);
  const signal = AbortSignal.any([closing, deadline.signal]);
  try {
    const authorization = await credentials.authorize({ installed, owner: LOCAL_OWNER }, signal);
    const configuredHeaders = Object.entries(installed.settings.headers ?? {}).map(([name, value]) => [
      name.toLowerCase(),
      value,
    ]);
    const get = async (path: string): Promise<[string, JsonObject][]> => {
      const url = new URL(baseUrl);
      url.pathname = url.pathname.replace(/\/$/, '') + path;
      const response = await http.request({
        method: 'GET',
        url: url.href,
        headers: { accept: 'application/json', ...Object.fromEntries(configuredHeaders) },
        credentials: authorization,
        allowPrivate: mayReachPrivate(installed),
        trustedOrigins: [url.origin],
        followRedirects: 'same-origin',
        signal,
      });
      throwOnFailure(response, installed.app.id);
      const text = response.status === 200 ? redact(decodeResponse(response), authorization.secrets) : '';
      return isObject(tryParseJson(text)) ? [[path, JSON.parse(text)]] : [];
    };
    return Object.fromEntries((await Promise.all(paths.map(get))).flat());
  } finally {
    clearTimeout(timer);
    deadline.abort();
  }
}

function throwOnFailure({ status }: HttpResponse, appId: string): void {
  if (status === 401) throw new BridgeError('AUTH_REQUIRED', `It wants a valid key. Run: aai-bridge login ${appId}`);
  if (status === 429 || status >= 500) throw new BridgeError('SERVICE_UNAVAILABLE', `It answered HTTP ${status}.`);
}
