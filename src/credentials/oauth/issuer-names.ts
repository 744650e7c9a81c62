/** Microsoft's shared endpoints name their issuer with this where each tenant's id goes. */
const ANY_TENANT = '{tenantid}';
const SHARED_TENANTS = ['common', 'organizations'];

/** Whether metadata is that of the issuer that was asked for (RFC 8414, 3.3). Its address does not keep a final slash. */
export function isRequestedIssuer(named: string, asked: string): boolean {
  const plain = (url: string): string => new URL(url).href.replace(/\/$/, '');
  return SHARED_TENANTS.some((tenant) => plain(named.replace(ANY_TENANT, tenant)) === plain(asked));
}

/** Whether the `iss` of a redirect is that issuer (RFC 9207, 2.4). */
export function matchesIssuer(sender: string, issuer: string): boolean {
  const [parts, expected] = [sender.split('/'), issuer.split('/')];
  return parts.length === expected.length && expected.every((part, at) => part === parts[at] || part === ANY_TENANT);
}
