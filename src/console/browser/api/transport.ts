import { isObject } from '../../../model/json.js';
import { tryParseJson } from '../../../system/json.js';

/** The name under which the console's calls are consented to and logged. */
export const CLIENT = 'console';

/** Fields whose own keys are data, and so must not be converted to camel case. */
const VERBATIM = ['input_schema', 'certificates', 'result'];

/** Makes one request as the signed-in user. */
export type Transport = (path: string, init?: RequestInit) => Promise<Response>;

export function transport(token: string, onRefused?: () => void): Transport {
  const headers = { authorization: `Bearer ${token}`, 'aai-client': CLIENT };
  return async (path, init) => {
    const response = await fetch(path, { ...init, headers }).catch(() => {
      throw new Error('The gateway does not answer. Check that it is still running.');
    });
    if (response.status === 401) onRefused?.();
    return response;
  };
}

/** Trades the secret of an `aai-bridge console` link for a token. */
export async function redeem(secret: string): Promise<string> {
  return (await unwrapEnvelope<{ token: string }>(await transport(secret)('/console/session', { method: 'POST' })))
    .token;
}

/** What the envelope holds, with its field names in camel case. Throws the API's own message. */
export async function unwrapEnvelope<Data>(response: Response): Promise<Data> {
  const text = await response.text();
  const envelope = tryParseJson(text);
  if (isObject(envelope) && envelope.success === true) return camelCased(envelope.data) as Data;
  if (isObject(envelope) && typeof envelope.error === 'string') throw new Error(envelope.error);
  throw new Error(`The gateway answered with status ${response.status}. ${text.slice(0, 300)}`);
}

/** A template tag for API paths that percent-encodes each value. A last query parameter is dropped if it is empty. */
export function url(parts: TemplateStringsArray, ...values: (string | number | undefined)[]): string {
  const path = String.raw(parts, ...values.map((value = '') => encodeURIComponent(value)));
  return `/api${path.replace(/[?&]\w+=$/, '')}`;
}

function camelCased(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(camelCased);
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [
      key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase()),
      VERBATIM.includes(key) ? item : camelCased(item),
    ]),
  );
}
