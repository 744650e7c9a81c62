import type { App } from '../../model/app.js';
import type { Config } from '../../model/config.js';
import type { InstalledApp } from '../../model/installed-app.js';
import type { Format } from '../../model/ports/format.js';
import type { JobOptions, Workers } from '../../model/ports/workers.js';
import type { DescriptorReading } from '../read-descriptor.js';
import { idFromFileName, readDescriptor } from '../read-descriptor.js';
import { restrictToHttp } from '../web/restrict-to-http.js';
import { isTrusted } from '../web/trust.js';
import { addressOf, type Revision } from './records.js';

export type Provenance = Pick<Revision, 'fileName' | 'url' | 'isPrivate' | 'baseUrl'>;

/** YAML, the slowest syntax, takes some tens of milliseconds at this size. */
const MAX_INLINE_BYTES = 32 * 1024;

export interface ReadServices {
  config(): Config;
  formats: readonly Format[];
  workers: Workers;
}

interface ReadOptions extends JobOptions {
  /** The readers of release 0.1.0, to use in place of today's. */
  legacyFormats?: readonly Format[];
}

/**
 * Compiles a deployed descriptor. Even an uploaded one is restricted like a descriptor from the network. Its faults are
 * returned as problems. A large one is read in a worker thread, and rejects if it passes that thread's limits.
 */
export async function readDeployed(
  bytes: Uint8Array,
  { fileName, url, baseUrl, id, source }: Provenance & { id?: string; source: string },
  { config, formats, workers }: ReadServices,
  { legacyFormats, ...options }: ReadOptions,
): Promise<DescriptorReading> {
  const fallbackId = idFromFileName(fileName);
  const input = { bytes, source, fileName, url, baseUrl, id, fallbackId, locale: config().locale };
  if (bytes.length <= MAX_INLINE_BYTES)
    return restrictToHttp(await readDescriptor(input, legacyFormats ?? formats), source);
  const { readInWorker } = await import('./read-in-worker.js');
  return readInWorker({ input, isLegacy: legacyFormats !== undefined }, workers, options);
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
