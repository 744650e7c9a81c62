import { messageOf } from '../model/errors.js';
import { recordOwnersOfRequests } from '../operations/app-users.js';
import { DEPLOYS } from '../sources/deployed/records.js';
import type { Runtime } from '../surfaces/http/serving.js';
import type { HttpSurface } from '../surfaces/http/surface.js';
import { restSurface } from '../surfaces/rest/surface.js';

/** The REST API, with the subscriptions that a server needs: to other replicas' deploys and quotas, and to requests. */
export function composeRest(runtime: Runtime): HttpSurface {
  const { store, catalog, quotas, log, operations, config, home } = runtime;
  const reload = (): void => void catalog.reload().catch((error: unknown) => log.warn(messageOf(error)));
  const following = Promise.all([
    store.subscribe(DEPLOYS, { onMessage: reload, onGap: reload }),
    quotas.follow(),
    recordOwnersOfRequests(runtime),
  ]);
  const surface = restSurface({ operations, config, home, log });
  return {
    ...surface,
    async close(): Promise<void> {
      await surface.close?.();
      for (const stop of await following) stop();
    },
  };
}
