import type { Auth, Placement } from '../model/auth.js';

const BEARER: Placement = { in: 'header', name: 'authorization', prefix: 'Bearer' };

export interface Placed {
  headers: Record<string, string>;
  query: Record<string, string>;
  secrets: string[];
}

/** Puts a scheme's key or token where the app wants it. */
export function place(auth: Auth, value: string, into: Placed): void {
  into.secrets.push(value);
  if (auth.type === 'basic') {
    const encoded = value.includes(':')
      ? Buffer.from(value).toString('base64')
      : Buffer.from(`${value}:`).toString('base64');
    into.headers.authorization = `Basic ${encoded}`;
    into.secrets.push(encoded, value.slice(value.indexOf(':') + 1));
  } else if (auth.type === 'cookie') {
    addCookies(value, into);
    into.secrets.push(...parseCookies(value).values());
  } else {
    placeToken(('placement' in auth ? auth.placement : undefined) ?? BEARER, value, into);
  }
}

export function parseCookies(header: string): Map<string, string> {
  const pairs = header.split(';').filter((pair) => pair.includes('='));
  return new Map(
    pairs.map((pair) => [pair.slice(0, pair.indexOf('=')).trim(), pair.slice(pair.indexOf('=') + 1).trim()]),
  );
}

function placeToken(placement: Placement, value: string, into: Placed): void {
  const prefix = placement.prefix?.trim() ? `${placement.prefix.trim()} ` : '';
  // People often paste a key together with its prefix.
  const token = value.toLowerCase().startsWith(prefix.toLowerCase()) ? value.slice(prefix.length) : value;
  if (token !== value) into.secrets.push(token);
  if (placement.in === 'header') into.headers[placement.name.toLowerCase()] = prefix + token;
  else if (placement.in === 'query') into.query[placement.name] = prefix + token;
  else addCookies(`${placement.name}=${prefix}${token}`, into);
}

function addCookies(cookies: string, { headers }: Placed): void {
  headers.cookie = headers.cookie === undefined ? cookies : `${headers.cookie}; ${cookies}`;
}
