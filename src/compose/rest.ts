import { messageOf } from '../model/errors.js';
import { noteUser } from '../operations/deployments/users.js';
import type { Runtime } from '../operations/runtime.js';
import { DEPLOYS } from '../sources/deployed/records.js';
import type { Route } from '../surfaces/http/route.js';
import { restRoute } from '../surfaces/rest/route.js';

/** The REST API, and what keeps this process in step with what is done through it on other replicas. */
export function composeRest(runtime: Runtime): Route {
  const { store, catalog, policy, quotas, log } = runtime;
  const warn = (error: unknown): void => log.warn(messageOf(error));
  const reload = (): void => void catalog.reload().catch(warn);
  const following = Promise.all([
    store.subscribe(DEPLOYS, { onMessage: reload, onGap: reload }),
    quotas.follow(),
    policy.onRequest(({ app, status }, owner) => status === 'pending' && noteUser(store, owner, app.id).catch(warn)),
  ]);
  const route = restRoute(runtime);
  return {
    ...route,
    async close(): Promise<void> {
      await route.close?.();
      for (const stop of await following) stop();
    },
  };
}
