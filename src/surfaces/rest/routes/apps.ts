import { covers } from '../../../identity/identity.js';
import { removeApp } from '../../../operations/apps/remove.js';
import { appSummary, problemsFor } from '../../../operations/apps/summary.js';
import { findDeployment } from '../../../operations/deployments/revisions.js';
import { undeploy } from '../../../operations/deployments/undeploy.js';
import type { DeploymentName } from '../../../sources/deployed/records.js';
import { appIdOf, appOf, assertAccess, viewOf } from '../access.js';
import { type Endpoint, type Exchange, endpoint } from '../endpoint.js';

export const APPS: Endpoint[] = [
  endpoint('GET /api/apps', {
    id: 'list_apps',
    access: 'agent',
    summary: 'List the apps, with their state.',
    async handle(exchange) {
      await exchange.catchUp();
      const apps = viewOf(exchange).apps();
      return Promise.all(apps.map((app) => appSummary(exchange, app)));
    },
  }),
  endpoint('GET /api/apps/{app_id}', {
    id: 'get_app',
    access: 'agent',
    summary: 'Get one app, with its guide.',
    async handle(exchange) {
      await exchange.catchUp();
      const entry = await appOf(exchange);
      const { guide, setup } = entry.installed.app;
      return { ...(await appSummary(exchange, entry)), guide, setup };
    },
  }),
  endpoint('DELETE /api/apps/{app_id}', {
    id: 'undeploy_app',
    access: 'admin',
    summary: 'Remove an app. Its approvals and tasks are cancelled, and its consent and credentials deleted.',
    async handle(exchange) {
      const { runtime, identity, path } = exchange;
      const name = { organization: identity.organization, id: path.app_id ?? '' };
      if (await isDeployed(exchange, name)) return { app_id: name.id, notes: await undeploy(name, runtime) };
      const id = await appIdOf(exchange);
      assertAccess(identity, 'operator', 'Removing an app that the operator installed');
      return { app_id: id, notes: (await removeApp(id, runtime)).notes };
    },
  }),
  endpoint('GET /api/problems', {
    id: 'list_problems',
    access: 'admin',
    summary: 'List what went wrong in loading the apps.',
    handle: async (exchange) => problemsFor(exchange),
  }),
  endpoint('GET /api/apps/{app_id}/stderr', {
    id: 'get_stderr',
    access: 'operator',
    summary: "Get the latest stderr of a local app's processes on this replica.",
    async handle(exchange) {
      const id = await appIdOf(exchange);
      return { app_id: id, stderr: exchange.runtime.processes.stderrOf(id) };
    },
  }),
  endpoint('POST /api/apps/{app_id}/restart', {
    id: 'restart_app',
    access: 'operator',
    summary: "End a local app's processes on this replica. The next call starts them again.",
    async handle(exchange) {
      const id = await appIdOf(exchange);
      await exchange.runtime.executors.release(id);
      return { app_id: id };
    },
  }),
];

/** Asks the store, since a deployment that no longer loads is not in the catalog. */
async function isDeployed({ runtime, caller }: Exchange, name: DeploymentName): Promise<boolean> {
  return covers(caller, name.id) && (await findDeployment(name, runtime)) !== undefined;
}
