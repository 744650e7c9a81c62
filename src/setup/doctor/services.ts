import type { Catalog } from '../../catalog/types.js';
import type { CredentialService } from '../../credentials/index.js';
import type { Config } from '../../model/config.js';
import type { InstalledApp } from '../../model/installed-app.js';
import type { HttpClient } from '../../model/ports/http.js';
import type { Processes } from '../../model/ports/processes.js';
import type { PolicyService } from '../../policy/index.js';
import type { ProgramLocation } from '../clients/program.js';

export interface DoctorServices extends ProgramLocation {
  env: NodeJS.ProcessEnv;
  config(): Config;
  catalog: Catalog;
  credentials: CredentialService;
  http: HttpClient;
  policy: PolicyService;
  processes: Processes;
  listServers(installed: InstalledApp): Promise<void>;
}
