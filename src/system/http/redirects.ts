import { BridgeError } from '../../model/errors.js';

/** One request in a chain of redirects. */
export interface Hop<Body> {
  url: URL;
  method: string;
  headers: Record<string, string>;
  body: Body | undefined;
  redirects: number;
}

const MAX_REDIRECTS = 10;
const REDIRECT_STATUSES: readonly number[] = [301, 302, 303, 307, 308];
/** The only headers kept on a cross-origin redirect. Any other may hold a credential, whatever its name. */
const HEADERS_FOR_ANY_ORIGIN: readonly string[] = ['accept', 'accept-encoding', 'accept-language', 'user-agent'];

/** The request that follows a redirect. Undefined if the response is not a redirect or is unsafe to follow. */
export function nextHop<Body>(
  hop: Hop<Body>,
  status: number,
  location: string | string[] | null | undefined,
): Hop<Body> | undefined {
  if (!REDIRECT_STATUSES.includes(status) || typeof location !== 'string') return undefined;
  // Headers are decoded as Latin-1, so the URL parser would encode each non-ASCII byte as UTF-8 a second time.
  const address = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  if (!URL.canParse(address, hop.url.href)) return undefined;
  const url = new URL(address, hop.url);
  if (url.protocol !== 'https:' && url.protocol !== hop.url.protocol) return undefined;
  if (hop.redirects >= MAX_REDIRECTS) {
    const message = `${hop.url.origin} redirected more than ${MAX_REDIRECTS} times, probably in a loop. Check the address and the sign-in.`;
    throw new BridgeError('EXECUTION_ERROR', message);
  }
  const isSameOrigin = url.origin === hop.url.origin;
  const redirects = hop.redirects + 1;
  const keep = (name: string): boolean => isSameOrigin || HEADERS_FOR_ANY_ORIGIN.includes(name);
  if (status >= 307 && isSameOrigin) return { ...hop, url, redirects };
  const isRead = hop.method === 'GET' || hop.method === 'HEAD';
  if (!isRead && !pointsToResult(hop, status, url)) return undefined;
  const headers = Object.entries(hop.headers).filter(([name]) => keep(name) && name !== 'content-type');
  return { url, method: isRead ? hop.method : 'GET', headers: Object.fromEntries(headers), body: undefined, redirects };
}

/**
 * Whether a redirect after a write points to the write's result. If not, the endpoint has moved, and following with GET
 * would report a write that never happened as a success.
 */
function pointsToResult(hop: Hop<unknown>, status: number, target: URL): boolean {
  const endpoint = (url: URL): string => url.pathname.replace(/\/$/, '');
  return status === 303 || (status === 302 && endpoint(target) !== endpoint(hop.url));
}
