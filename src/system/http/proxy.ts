import { isIP } from 'node:net';
import { BridgeError } from '../../model/errors.js';
import { contains, isLoopbackHost, subnets, withoutBrackets } from './addresses.js';

/** The proxy for a URL according to the standard environment variables. Lower-case names win, as in curl. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const names = url.protocol === 'https:' ? ['https_proxy', 'all_proxy', 'http_proxy'] : ['http_proxy', 'all_proxy'];
  const name = names.flatMap((lower) => [lower, lower.toUpperCase()]).find((candidate) => env[candidate]?.trim());
  if (name === undefined) return undefined;
  const exceptions = (env.no_proxy || env.NO_PROXY || '').toLowerCase().split(/[\s,]+/);
  if (exceptions.some((exception) => exempts(exception, url))) return undefined;
  const value = env[name]?.trim() ?? '';
  const address = value.includes('://') ? value.replace(/^socks5h:/i, 'socks5:') : `http://${value}`;
  const proxy = /^(https?|socks5?):/i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  // A remote proxy would connect to its own loopback interface, not this machine's.
  if (isLoopbackHost(url.hostname) && !isLoopbackHost(proxy?.hostname ?? '')) return undefined;
  if (proxy !== undefined) return proxy;
  const message = `${name} is not the URL of a proxy. Write it like http://proxy.example:3128, or unset it.`;
  throw new BridgeError('SERVICE_UNAVAILABLE', message, { retryable: false });
}

/**
 * Matches one `NO_PROXY` entry: `*`, a CIDR range, or a domain (with its subdomains) or address with an optional port.
 */
function exempts(exception: string, url: URL): boolean {
  if (exception === '*') return true;
  const [, network = '', bits] = /^(.+)\/(\d+)$/.exec(exception) ?? [];
  if (isIP(network) !== 0) {
    return Number(bits) <= (isIP(network) === 4 ? 32 : 128) && contains(subnets([exception]), url.hostname);
  }
  const [, name = exception, port] = (isIP(exception) === 0 && /^(.+):(\d+)$/.exec(exception)) || [];
  if (port !== undefined && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const domain = withoutBrackets(name).replace(/^\*?\./, '');
  const host = withoutBrackets(url.hostname);
  return domain !== '' && (host === domain || host.endsWith(`.${domain}`));
}
