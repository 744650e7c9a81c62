import { BridgeError, messageOf } from '../../model/errors.js';
import type { Runtime } from '../../operations/runtime.js';
import { isSameSecret } from '../../system/hash.js';
import { bearerOf } from './identify.js';
import type { Metrics } from './metrics.js';
import type { Route } from './route.js';

/** What the operator's machinery asks: is it alive, can it serve, and how is it doing. */
export function operationRoutes({ store, config, env, log }: Runtime, metrics: Metrics): Route[] {
  const alive = async (): Promise<Response> => Response.json({ status: 'ok' });

  async function ready(): Promise<Response> {
    const fault = config().unusable ?? (await store.ping().then(() => undefined, messageOf));
    if (fault === undefined) return alive();
    // Anyone may ask, so the cause is for the log alone.
    log.warn(`Not ready: ${fault}`);
    return Response.json({ status: 'unavailable' }, { status: 503 });
  }

  const report: Route['handle'] = async (request, identify) => {
    const scraperToken = env.AAI_METRICS_TOKEN?.trim();
    if (!scraperToken || !isSameSecret(bearerOf(request) ?? '', scraperToken)) {
      const { role, remote } = await identify();
      if (role !== 'admin' || remote)
        throw new BridgeError('POLICY_DENIED', 'Metrics are for the operator. Send AAI_METRICS_TOKEN.');
    }
    return new Response(metrics.text(), { headers: { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' } });
  };

  return Object.entries({ '/healthz': alive, '/readyz': ready, '/metrics': report }).map(([own, handle]) => ({
    matches: (path) => path === own,
    handle,
  }));
}
