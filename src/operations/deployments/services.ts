import type { Catalog } from '../../catalog/types.js';
import type { CredentialService } from '../../credentials/index.js';
import type { Config } from '../../model/config.js';
import type { Format } from '../../model/ports/format.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Store } from '../../model/ports/store.js';
import type { PolicyService } from '../../policy/index.js';
import type { WebSource } from '../../sources/web/source.js';

export interface DeploymentServices {
  config(): Config;
  formats: readonly Format[];
  store: Store;
  log: Logger;
  catalog: Catalog;
  web: WebSource;
  policy: PolicyService;
  credentials: CredentialService;
  gateway: { tasks: { cancelApp(organization: string, appId: string): Promise<void> } };
}
