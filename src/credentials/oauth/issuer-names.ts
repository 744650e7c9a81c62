/** Microsoft's multi-tenant endpoints put this placeholder in their issuer, in place of the tenant id. */
const ANY_TENANT = '{tenantid}';
const SHARED_TENANTS = ['common', 'organizations'];

/**
 * Whether metadata names the requested issuer (RFC 8414, 3.3). A trailing slash is ignored, because the well-known URL
 * drops it.
 */
export function isRequestedIssuer(named: string, asked: string): boolean {
  const plain = (url: string): string => new URL(url).href.replace(/\/$/, '');
  return SHARED_TENANTS.some((tenant) => plain(named.replace(ANY_TENANT, tenant)) === plain(asked));
}

/** Whether the `iss` parameter of a redirect matches the expected issuer (RFC 9207, 2.4). */
export function matchesIssuer(sender: string, issuer: string): boolean {
  const [parts, expected] = [sender.split('/'), issuer.split('/')];
  return parts.length === expected.length && expected.every((part, at) => part === parts[at] || part === ANY_TENANT);
}
