import type { Config } from '../../model/config.js';
import type { Format } from '../../model/ports/format.js';
import type { DescriptorReading } from '../read-descriptor.js';
import { idFromFileName, readDescriptor } from '../read-descriptor.js';
import { settingsFor } from '../settings.js';
import { confineToHttp } from './confine.js';

export interface FetchedFrom {
  url: string;
  finalUrl: string;
  /** Wins over the id that the descriptor declares. */
  id?: string;
  fallbackId?: string;
}

/** A descriptor from the network, in any format, within the limits on such descriptors. Never throws. */
export async function readFetched(
  bytes: Uint8Array,
  { url, finalUrl, id, fallbackId }: FetchedFrom,
  { config, formats }: { config: Config; formats: readonly Format[] },
): Promise<DescriptorReading> {
  const { pathname, hash } = new URL(url);
  // A descriptor that a registry holds inline is known by the registry's URL and a fragment.
  const fileName = hash === '' ? pathname.slice(pathname.lastIndexOf('/') + 1) : '';
  const source = shownUrl(url);
  const { baseUrl } = settingsFor(id ?? '', config);
  const input = { bytes, source, fileName, url: finalUrl, id, locale: config.locale, baseUrl };
  return confineToHttp(
    await readDescriptor({ ...input, fallbackId: fallbackId ?? idFromFileName(fileName) }, formats),
    source,
  );
}

/** Without the parts that may hold a key. */
export function shownUrl(url: string): string {
  const { origin, pathname, hash } = new URL(url);
  return origin + pathname + hash;
}

/** A site's bare address stands for its well-known descriptor. */
export function descriptorUrl(address: string): string {
  const url = new URL(address);
  url.hash = '';
  if (url.pathname === '/' && url.search === '') url.pathname = '/.well-known/aai.json';
  return url.href;
}
