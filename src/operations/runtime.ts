import type { Catalog } from '../catalog/types.js';
import type { CredentialService } from '../credentials/index.js';
import type { Gateway } from '../gateway/gateway.js';
import type { Quotas } from '../gateway/quotas.js';
import type { ConsoleLogin } from '../identity/console-login.js';
import type { Config } from '../model/config.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { Executors } from '../model/ports/executor.js';
import type { Format } from '../model/ports/format.js';
import type { HttpClient } from '../model/ports/http.js';
import type { Logger } from '../model/ports/logger.js';
import type { Processes } from '../model/ports/processes.js';
import type { Store } from '../model/ports/store.js';
import type { PolicyService } from '../policy/index.js';
import type { DeployedSource } from '../sources/deployed/source.js';
import type { WebSource } from '../sources/web/source.js';

/** One gateway, put together. Surfaces are handed this and build nothing themselves. */
export interface Runtime {
  home: string;
  env: NodeJS.ProcessEnv;
  config(): Config;
  log: Logger;
  store: Store;
  http: HttpClient;
  processes: Processes;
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
  close(): Promise<void>;
}

/** A surface that is serving. */
export interface Serving {
  /** Resolves when it has stopped, by `close` or because its client went away. */
  finished: Promise<void>;
  close(): Promise<void>;
}

export interface HttpOptions {
  port: number;
  host?: string;
  /** Off waives the token for listing and calling tools, and only on loopback. */
  auth?: boolean;
  /** Lets one browser sign in to the console as the local administrator. */
  consoleLogin?: ConsoleLogin;
}

export interface HttpServing extends Serving {
  /** The origin, without a path. */
  url: string;
}
