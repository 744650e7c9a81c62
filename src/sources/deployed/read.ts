import type { App } from '../../model/app.js';
import type { Config } from '../../model/config.js';
import type { InstalledApp } from '../../model/installed-app.js';
import type { Format } from '../../model/ports/format.js';
import type { DescriptorReading } from '../read-descriptor.js';
import { idFromFileName, readDescriptor } from '../read-descriptor.js';
import { restrictToHttp } from '../web/restrict-to-http.js';
import { isTrusted } from '../web/trust.js';
import { addressOf, type Revision } from './records.js';

export type Provenance = Pick<Revision, 'fileName' | 'url' | 'isPrivate' | 'baseUrl'>;

/**
 * Compiles a deployed descriptor. Even an uploaded one is restricted like a descriptor from the network. Never throws.
 */
export async function readDeployed(
  bytes: Uint8Array,
  { fileName, url, baseUrl, id, source }: Provenance & { id?: string; source: string },
  { config, formats }: { config(): Config; formats: readonly Format[] },
): Promise<DescriptorReading> {
  const fallbackId = idFromFileName(fileName);
  const input = { bytes, source, fileName, url, baseUrl, id, fallbackId, locale: config().locale };
  return restrictToHttp(await readDescriptor(input, formats), source);
}

export function asInstalled(app: App, organization: string, provenance: Provenance, config: Config): InstalledApp {
  const { url, baseUrl } = provenance;
  const source = addressOf({ organization, id: app.id });
  const isPrivate = provenance.isPrivate === true || isTrusted(app, config);
  return {
    app,
    source,
    organization,
    channel: 'deployed',
    settings: baseUrl === undefined ? {} : { baseUrl },
    network: { origin: url === undefined ? source : new URL(url).origin, isPrivate },
  };
}
