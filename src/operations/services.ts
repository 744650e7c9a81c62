import type { Catalog } from '../catalog/types.js';
import type { CredentialService } from '../credentials/index.js';
import type { Gateway } from '../gateway/gateway.js';
import type { Quotas } from '../gateway/quotas.js';
import type { Config } from '../model/config.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { Executors } from '../model/ports/executor.js';
import type { Format } from '../model/ports/format.js';
import type { HttpClient } from '../model/ports/http.js';
import type { Logger } from '../model/ports/logger.js';
import type { Processes } from '../model/ports/processes.js';
import type { Store } from '../model/ports/store.js';
import type { Workers } from '../model/ports/workers.js';
import type { PolicyService } from '../policy/index.js';
import type { DeployedSource } from '../sources/deployed/deployed-source.js';
import type { WebSource } from '../sources/web/web-source.js';

/** All that operations work with. Only the runner holds this, so a surface cannot get around an operation. */
export interface OperationServices {
  home: string;
  env: NodeJS.ProcessEnv;
  config(): Config;
  log: Logger;
  store: Store;
  http: HttpClient;
  processes: Processes;
  workers: Workers;
  formats: readonly Format[];
  executors: Executors;
  credentials: CredentialService;
  policy: PolicyService;
  web: WebSource;
  deployed: DeployedSource;
  quotas: Quotas;
  catalog: Catalog;
  gateway: Gateway;
  /** Starts the app's MCP servers and caches their listings. Rejects with why one could not be listed. */
  listServers(installed: InstalledApp): Promise<void>;
}
