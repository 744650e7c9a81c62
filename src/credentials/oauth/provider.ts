import { BridgeError } from '../../model/errors.js';
import { type InstalledApp, mayReachPrivate } from '../../model/installed-app.js';
import { isObject, type Value, type ValueObject } from '../../model/json.js';
import type { HttpClient, HttpRequest } from '../../model/ports/http.js';
import { tryParseJson } from '../../system/json.js';
import { isWebUrl } from '../../system/paths.js';
import { redact } from '../../system/text/redact.js';

const TIMEOUT_MS = 20_000;
const MAX_REPLY_BYTES = 1024 * 1024;
const MAX_REASON_LENGTH = 300;

export interface ProviderReply {
  url: string;
  status: number;
  /** Parsed from JSON or form encoding. Empty when the body was neither. */
  body: ValueObject;
  wwwAuthenticate: string | undefined;
}

/** Which addresses an app's sign-in may reach. */
export interface NetworkAccess {
  allowPrivate: boolean;
  /** Origins from the user's config. They may be private addresses, wherever the descriptor came from. */
  trustedOrigins: string[];
}

export function networkAccessOf(installed: InstalledApp): NetworkAccess {
  const { oauth, auth, baseUrl } = installed.settings;
  const written = [oauth ?? {}, ...Object.values(auth ?? {})].flatMap((settings) => Object.values(settings));
  const urls = [baseUrl, ...written].filter((value): value is string => typeof value === 'string' && isWebUrl(value));
  return { allowPrivate: mayReachPrivate(installed), trustedOrigins: urls.map((url) => new URL(url).origin) };
}

/** Sends requests to an OAuth provider. A POST may carry secrets, so only a GET follows redirects. */
export class Provider {
  constructor(
    private readonly http: HttpClient,
    readonly access: NetworkAccess,
    private readonly signal?: AbortSignal,
  ) {}

  get(url: string): Promise<ProviderReply> {
    return this.send({ method: 'GET', url, headers: {} });
  }

  postForm(
    url: string,
    form: Record<string, string | undefined>,
    headers: Record<string, string> = {},
  ): Promise<ProviderReply> {
    const body = new URLSearchParams(definedEntries(form)).toString();
    return this.send({
      method: 'POST',
      url,
      body,
      headers: { ...headers, 'content-type': 'application/x-www-form-urlencoded' },
    });
  }

  postJson(url: string, value: object, headers: Record<string, string> = {}): Promise<ProviderReply> {
    return this.send({
      method: 'POST',
      url,
      body: JSON.stringify(value),
      headers: { ...headers, 'content-type': 'application/json' },
    });
  }

  private async send(request: Pick<HttpRequest, 'method' | 'url' | 'headers' | 'body'>): Promise<ProviderReply> {
    const { origin } = webUrl(request.url);
    const timeout = AbortSignal.timeout(TIMEOUT_MS);
    try {
      const { status, headers, body } = await this.http.request({
        ...request,
        headers: { accept: 'application/json', ...request.headers },
        ...this.access,
        followRedirects: request.method === 'GET',
        maxBytes: MAX_REPLY_BYTES,
        signal: this.signal === undefined ? timeout : AbortSignal.any([this.signal, timeout]),
      });
      const wwwAuthenticate = headers['www-authenticate']?.toString();
      return { url: request.url, status, body: parseBody(new TextDecoder().decode(body)), wwwAuthenticate };
    } catch (error) {
      if (!timeout.aborted) throw error;
      throw new BridgeError('TIMEOUT', `${origin} did not answer within ${TIMEOUT_MS / 1000} s. Try again later.`);
    }
  }
}

export function webUrl(url: string): URL {
  if (isWebUrl(url)) return new URL(url);
  throw new BridgeError(
    'AUTH_INVALID',
    `The sign-in address "${url}" is not an http or https URL. Correct it under the app's "oauth" in the config.`,
  );
}

/**
 * Converts a provider's error reply to a `BridgeError`. `sent` lists secrets to redact, in case the reply echoes them.
 */
export function providerError(
  { url, status, body }: ProviderReply,
  sent: (string | undefined)[],
  nextStep: string,
): BridgeError {
  const { origin } = new URL(url);
  const reported = [body.error ?? body.code, body.error_description ?? body.msg ?? body.message].flatMap(
    (part) => textOf(part) ?? [],
  );
  const reason =
    redact(
      reported.join(': '),
      sent.flatMap((value) => value ?? []),
    ).slice(0, MAX_REASON_LENGTH) || `HTTP ${status} and no token`;
  if (status === 429 || status >= 500) {
    return new BridgeError(
      status === 429 ? 'RATE_LIMITED' : 'SERVICE_UNAVAILABLE',
      `${origin} could not sign you in (${reason}). Try again later.`,
    );
  }
  return new BridgeError(
    body.error === 'access_denied' ? 'AUTH_DENIED' : 'AUTH_INVALID',
    `${origin} refused the sign-in (${reason}). ${nextStep}`,
  );
}

export function textOf(value: Value | undefined): string | undefined {
  return (typeof value === 'string' && value !== '') || typeof value === 'number' ? String(value) : undefined;
}

export function textsOf(value: Value | undefined): string[] {
  return Array.isArray(value) ? value.filter((item) => typeof item === 'string') : [];
}

export function definedEntries(record: Record<string, string | undefined>): [string, string][] {
  return Object.entries(record).filter((entry): entry is [string, string] => entry[1] !== undefined);
}

/** GitHub answers with a form unless it is asked for JSON, and some of its proxies do so regardless. */
function parseBody(text: string): ValueObject {
  const json = tryParseJson(text);
  if (isObject(json)) return json;
  return /^\w+=/.test(text) ? Object.fromEntries(new URLSearchParams(text.trim())) : {};
}
