import type { InstalledApp } from '../../model/installed-app.js';
import type { DeploymentServices } from '../deployments/services.js';

export interface AppAdminServices extends DeploymentServices {
  home: string;
  listServers(installed: InstalledApp): Promise<void>;
}

/** An app that has been read and may be installed. Nothing is written until `install`. */
export interface Arrival {
  installed: InstalledApp;
  /** Gives the app's folder, and what the user should know. */
  install(): Promise<{ folder: string; notes: string[] }>;
}
