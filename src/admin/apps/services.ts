import type { Catalog } from '../../catalog/types.js';
import type { CredentialService } from '../../credentials/index.js';
import type { Config } from '../../model/config.js';
import type { Format } from '../../model/format.js';
import type { InstalledApp } from '../../model/installed-app.js';
import type { PolicyService } from '../../policy/index.js';
import type { WebSource } from '../../sources/web/source.js';

export interface AppAdminServices {
  home: string;
  config(): Config;
  formats: readonly Format[];
  catalog: Catalog;
  web: WebSource;
  policy: PolicyService;
  credentials: CredentialService;
  listServers(installed: InstalledApp): Promise<void>;
  /** The package's own `descriptors/`. */
  shippedApps: string;
}

/** An app that has been read and may be installed. Nothing is written until `install`. */
export interface Arrival {
  installed: InstalledApp;
  /** Gives the app's folder, and what the user should know. */
  install(): Promise<{ folder: string; notes: string[] }>;
}
