import { promises as dns, type LookupAddress, lookup } from 'node:dns';
import { BlockList, isIP, isIPv4, isIPv6, type LookupFunction } from 'node:net';
import { BridgeError } from '../../model/errors.js';

const PRIVATE_V4: readonly string[] = [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '224.0.0.0/3',
];
const PRIVATE_V6: readonly string[] = ['::/96', '64:ff9b:1::/48', '2001::/32', 'fc00::/7', 'fe80::/9', 'ff00::/8'];
const PRIVATE = subnets([...PRIVATE_V4, ...PRIVATE_V6, ...PRIVATE_V4.flatMap(embeddedInV6)]);
const LOOPBACK = subnets(['127.0.0.0/8', '::1/128']);

/** Whether the host is loopback, private, link-local or otherwise non-public. Does no DNS lookup. */
export function isPrivateHost(host: string): boolean {
  return isLocalName(host) || contains(PRIVATE, host);
}

export function isLoopbackHost(host: string): boolean {
  return isLocalName(host) || contains(LOOPBACK, host);
}

/** Whether the host is a name that cannot exist in public DNS, though a proxy may still resolve it. */
export function isIntranetName(host: string): boolean {
  return (
    isIP(withoutBrackets(host)) === 0 && /^[^.]+\.?$|\.(internal|local|localdomain|lan|home\.arpa)\.?$/i.test(host)
  );
}

/** False for a name that this machine cannot resolve. */
export async function resolvesToPrivate(host: string): Promise<boolean> {
  if (isPrivateHost(host)) return true;
  const found: LookupAddress[] = await dns.lookup(withoutBrackets(host), { all: true }).catch(() => []);
  return found.some(({ address }) => isPrivateHost(address));
}

/** Checks the same addresses that the socket will connect to, which defeats DNS rebinding. */
export const lookUpPublic: LookupFunction = (host, options, callback) => {
  lookup(host, options, (error, found, family) => {
    const addresses = typeof found === 'string' ? [found] : (found ?? []).map(({ address }) => address);
    callback(error ?? (addresses.some(isPrivateHost) ? privateAddressError(host) : null), found, family);
  });
};

/** Drops public addresses, so a name that was accepted as private cannot later resolve to the internet. */
export const lookUpPrivate: LookupFunction = (host, options, callback) => {
  lookup(host, { ...options, all: true }, (error, found) => {
    const [first, ...others] = found?.filter(({ address }) => isPrivateHost(address)) ?? [];
    if (first === undefined) callback(error ?? new Error('its name no longer resolves to a private address'), []);
    else callback(null, options.all ? [first, ...others] : first.address, first.family);
  });
};

export function privateAddressError(host: string): BridgeError {
  return new BridgeError(
    'POLICY_DENIED',
    `${host} is a loopback or private address, which nothing from the network may reach. If you trust it, set it as the app's "baseUrl" in config.json, or for discover_app list its origin under "trustedOrigins".`,
  );
}

/** Whether the host is an address within one of the `address/bits` ranges. */
export function contains(ranges: BlockList, host: string): boolean {
  const address = withoutBrackets(host);
  const family = familyOf(address);
  return (family === 'ipv6' ? isIPv6(address) : isIPv4(address)) && ranges.check(address, family);
}

export function subnets(ranges: readonly string[]): BlockList {
  const list = new BlockList();
  for (const range of ranges) {
    const [address = '', bits] = range.split('/');
    list.addSubnet(address, Number(bits), familyOf(address));
  }
  return list;
}

export function withoutBrackets(host: string): string {
  return host.startsWith('[') ? host.slice(1, -1) : host;
}

/** Avoids `isIP`, whose IPv6 pattern takes 8 ms to compile. */
function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

function isLocalName(host: string): boolean {
  return /(^|\.)localhost\.?$/i.test(host);
}

/** NAT64 and 6to4 addresses embed an IPv4 address. `BlockList` already handles the IPv4-mapped form. */
function embeddedInV6(range: string): string[] {
  const [address = '', bits] = range.split('/');
  const hex = Buffer.from(address.split('.').map(Number)).toString('hex');
  const groups = `${hex.slice(0, 4)}:${hex.slice(4)}`;
  return [`64:ff9b::${groups}/${96 + Number(bits)}`, `2002:${groups}::/${16 + Number(bits)}`];
}
