import type { InstalledApp } from '../../model/installed-app.js';
import { fetchDescriptor, tiedToOrigin } from '../../sources/web/fetch-copy.js';
import { descriptorUrl, shownUrl } from '../../sources/web/read-copy.js';
import type { AppAdminServices, Arrival } from './services.js';

/** Always asks the server, so adding an app again is how to refresh it at once. */
export async function arriveFromUrl(address: string, { web }: AppAdminServices): Promise<Arrival> {
  const url = descriptorUrl(address);
  const { app, record, bytes } = await fetchDescriptor({ url, mayBePrivate: true }, web.services());
  const network = { origin: new URL(url).origin, isPrivate: record.isPrivate };
  const installed: InstalledApp = { app, source: shownUrl(url), channel: 'added', settings: {}, network };
  return {
    installed,
    install: async () => {
      const { folder } = await web.folder.add(
        { ...record, kept: 'added' },
        bytes,
        tiedToOrigin(record, () => true),
      );
      return { folder, notes: [] };
    },
  };
}
