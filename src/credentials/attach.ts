import type { Auth, Placement } from '../model/auth.js';
import { BridgeError } from '../model/errors.js';

const BEARER: Placement = { in: 'header', name: 'authorization', prefix: 'Bearer' };
const COOKIE_HEADER_NAME = /^cookie:\s*/i;

export interface AttachedCredentials {
  headers: Record<string, string>;
  query: Record<string, string>;
  secrets: string[];
}

/** Adds a key or token to the header, query or cookie that the scheme names, and lists its forms for redaction. */
export function attachCredential(auth: Auth, value: string, into: AttachedCredentials): void {
  into.secrets.push(value);
  if (auth.type === 'basic') {
    const encoded = Buffer.from(value.includes(':') ? value : `${value}:`).toString('base64');
    into.headers.authorization = `Basic ${encoded}`;
    into.secrets.push(encoded, value.slice(value.indexOf(':') + 1));
  } else if (auth.type === 'cookie') {
    addCookies(value.replace(COOKIE_HEADER_NAME, ''), into);
    into.secrets.push(...parseCookies(value).values());
  } else {
    attachToken(('placement' in auth ? auth.placement : undefined) ?? BEARER, value, into);
  }
}

/** Throws for a key that cannot work. The message never includes the key. */
export function assertUsableKey(auth: Auth, value: string, origins: readonly string[]): void {
  const isEncoded = auth.type === 'basic' || ('placement' in auth && auth.placement?.in === 'query');
  if ((isEncoded ? /\p{Cc}/u : /[^ -~]/).test(value)) {
    throw new BridgeError(
      'AUTH_INVALID',
      'The key holds a line break or another character that a request cannot carry. Copy it again.',
    );
  }
  if (auth.type !== 'cookie') return;
  const cookies = parseCookies(value);
  const missing = auth.requiredCookies.filter((name) => !cookies.get(name));
  if (missing.length > 0 || cookies.size === 0) {
    const lack = missing.join(', ') || 'a name=value pair';
    throw new BridgeError(
      'AUTH_INVALID',
      `The cookies lack ${lack}. Copy the whole Cookie header from a signed-in browser.`,
    );
  }
  const domain = auth.domain?.replace(/^\./, '').toLowerCase();
  const foreignOrigin = origins.find((origin) => domain && !`.${new URL(origin).hostname}`.endsWith(`.${domain}`));
  if (foreignOrigin !== undefined) {
    throw new BridgeError(
      'AUTH_INVALID',
      `The cookies are for ${domain} and are not sent to ${foreignOrigin}. Correct the app's base URL or cookie domain.`,
    );
  }
}

function parseCookies(header: string): Map<string, string> {
  const pairs = header
    .replace(COOKIE_HEADER_NAME, '')
    .split(';')
    .filter((pair) => pair.includes('='));
  return new Map(
    pairs.map((pair) => [pair.slice(0, pair.indexOf('=')).trim(), pair.slice(pair.indexOf('=') + 1).trim()]),
  );
}

function attachToken(placement: Placement, value: string, into: AttachedCredentials): void {
  const prefix = placement.prefix?.trim() ? `${placement.prefix.trim()} ` : '';
  // People often paste a key together with its prefix.
  const token = value.toLowerCase().startsWith(prefix.toLowerCase()) ? value.slice(prefix.length) : value;
  if (token !== value) into.secrets.push(token);
  if (placement.in === 'header') into.headers[placement.name.toLowerCase()] = prefix + token;
  else if (placement.in === 'query') into.query[placement.name] = prefix + token;
  else addCookies(`${placement.name}=${prefix}${token}`, into);
}

function addCookies(cookies: string, { headers }: AttachedCredentials): void {
  headers.cookie = headers.cookie === undefined ? cookies : `${headers.cookie}; ${cookies}`;
}
