import type { DeploymentName } from '../../sources/deployed/records.js';
import { dismissUsers } from '../app-users.js';
import { deleteDeployment } from './revisions.js';
import type { DeploymentServices } from './services.js';

/** Takes an app away from one organisation, with all that its users had for it. Resolves to what they should know. */
export async function undeploy(name: DeploymentName, services: DeploymentServices): Promise<string[]> {
  await deleteDeployment(name, services);
  return dismissUsers(name.id, { only: name.organization }, services);
}
