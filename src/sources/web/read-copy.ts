import type { Config } from '../../model/config.js';
import type { Format } from '../../model/ports/format.js';
import type { DescriptorReading } from '../read-descriptor.js';
import { idFromFileName, readDescriptor } from '../read-descriptor.js';
import { settingsFor } from '../settings.js';
import { restrictToHttp } from './restrict-to-http.js';

export interface FetchedFrom {
  url: string;
  finalUrl: string;
  /** Overrides the id that the descriptor declares. */
  id?: string;
  fallbackId?: string;
}

/** Compiles a downloaded descriptor of any format, and restricts it to HTTP calls. Never throws. */
export async function readFetched(
  bytes: Uint8Array,
  { url, finalUrl, id, fallbackId }: FetchedFrom,
  { config, formats }: { config: Config; formats: readonly Format[] },
): Promise<DescriptorReading> {
  const { pathname, hash } = new URL(url);
  // A descriptor that is inline in a registry has the registry's URL plus a fragment, and so has no file name.
  const fileName = hash === '' ? pathname.slice(pathname.lastIndexOf('/') + 1) : '';
  const source = displayUrl(url);
  const { baseUrl } = settingsFor(id ?? '', config);
  const input = { bytes, source, fileName, url: finalUrl, id, locale: config.locale, baseUrl };
  return restrictToHttp(
    await readDescriptor({ ...input, fallbackId: fallbackId ?? idFromFileName(fileName) }, formats),
    source,
  );
}

/** The URL for display: without its credentials and query, which may contain a key. */
export function displayUrl(url: string): string {
  const { origin, pathname, hash } = new URL(url);
  return origin + pathname + hash;
}

/** The URL to download for an address. A bare origin means the site's `/.well-known/aai.json`. */
export function descriptorUrl(address: string): string {
  const url = new URL(address);
  url.hash = '';
  if (url.pathname === '/' && url.search === '') url.pathname = '/.well-known/aai.json';
  return url.href;
}
