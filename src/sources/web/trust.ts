import type { App } from '../../model/app.js';
import type { Config } from '../../model/config.js';

/** Whether the user has listed all that the app can contact, along with `others`, under `trustedOrigins`. */
export function isTrusted(app: App, { trustedOrigins }: Config, others: string[] = []): boolean {
  const origins = trustedOrigins.length === 0 ? [] : [...others, ...originsOf(app)];
  return origins.length > 0 && origins.every((origin) => trustedOrigins.includes(origin));
}

/** Every origin that the app's calls and sign-ins go to. One that is not spelled out counts as unknown. */
function originsOf({ baseUrl, tools, auth = {}, upstreams = [] }: App): string[] {
  const urls = [
    baseUrl,
    ...tools.map(({ binding }) => (binding?.kind === 'http' ? binding.baseUrl : undefined)),
    ...upstreams.map(({ server }) => ('url' in server && server.url.length === 1 ? String(server.url[0]) : '')),
    ...Object.values(auth).flatMap((scheme) =>
      Object.entries(scheme).flatMap(([key, url]) => (/^issuer$|(?<!^help)Url$/.test(key) ? [url] : [])),
    ),
  ];
  return urls.flatMap((url) => (url === undefined ? [] : URL.canParse(url) ? new URL(url).origin : 'unknown'));
}
