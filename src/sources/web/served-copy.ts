import { isDeepStrictEqual } from 'node:util';
import type { App } from '../../model/app.js';
import type { Config } from '../../model/config.js';
import type { Format, ReadResult } from '../../model/format.js';
import type { Channel, Findings, InstalledApp } from '../../model/installed-app.js';
import { LIMITS } from '../../model/limits.js';
import { problemFrom } from '../../model/problem.js';
import { readBytes } from '../../system/files.js';
import { stampOf } from '../local/stamp.js';
import { settingsFor } from '../settings.js';
import type { Copy } from './folder.js';
import { readFetched, shownUrl } from './read-copy.js';

/** One copy as an app. It is read again only when it changed, and stays the same object until then. */
export class ServedCopy {
  private result: ReadResult = { apps: [], problems: [] };
  private readFor = '';
  private installed: InstalledApp | undefined;

  constructor(private readonly formats: readonly Format[]) {}

  async load({ path, record }: Copy, channel: Channel, config: Config): Promise<Findings> {
    const inputs = [stampOf(path), record.finalUrl, config.locale, settingsFor(record.id, config).baseUrl].join(' ');
    try {
      if (inputs !== this.readFor) {
        const bytes = readBytes(path, LIMITS.descriptorBytes) ?? Buffer.alloc(0);
        this.result = await readFetched(bytes, record, { config, formats: this.formats });
        this.readFor = inputs;
      }
    } catch (error) {
      return { apps: [], problems: [problemFrom(path, error)] };
    }
    const {
      apps: [app],
      problems,
    } = this.result;
    if (app === undefined) return { apps: [], problems };
    const { origin } = new URL(record.url);
    const isTrusted =
      channel !== 'discovered' || [origin, ...originsOf(app)].every((one) => config.trustedOrigins.includes(one));
    const network = { origin, isPrivate: record.isPrivate && isTrusted };
    const installed: InstalledApp = { app, source: shownUrl(record.url), channel, settings: {}, network };
    if (this.installed === undefined || !isDeepStrictEqual(this.installed, installed)) this.installed = installed;
    return { apps: [this.installed], problems };
  }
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
