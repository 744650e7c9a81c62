import type { Context } from 'hono';
import { BridgeError, messageOf } from '../../model/errors.js';
import { hasAccess } from '../../operations/access.js';
import { untilAborted } from '../../system/abort.js';
import { isSameSecret } from '../../system/hash.js';
import { bearerOf } from './identify.js';
import type { Metrics } from './metrics.js';
import type { HttpServices } from './services.js';
import type { HttpEnv, HttpSurface } from './surface.js';

/** A pooler queues queries while its database is away, so an outage may show only as a wait. */
const READY_TIMEOUT_MS = 3000;

/** The liveness and readiness probes, and the Prometheus metrics. */
export function healthSurface({ store, config, env, log }: HttpServices, metrics: Metrics): HttpSurface {
  const alive = async (): Promise<Response> => Response.json({ status: 'ok' });

  function storeFault(): Promise<string | undefined> {
    const timeout = AbortSignal.timeout(READY_TIMEOUT_MS);
    return untilAborted(store.ping(), timeout).then(
      () => undefined,
      (error: unknown) =>
        timeout.aborted ? `the store did not answer within ${READY_TIMEOUT_MS / 1000} s.` : messageOf(error),
    );
  }

  async function ready(): Promise<Response> {
    const fault = config().unusable ?? (await storeFault());
    if (fault === undefined) return alive();
    // The probe needs no token, so the cause goes only to the log.
    log.warn(`Not ready: ${fault}`);
    return Response.json({ status: 'unavailable' }, { status: 503 });
  }

  async function report({ req, env: { identify } }: Context<HttpEnv>): Promise<Response> {
    const scraperToken = env.AAI_METRICS_TOKEN?.trim();
    if (!scraperToken || !isSameSecret(bearerOf(req.raw) ?? '', scraperToken)) {
      const { role, ...caller } = await identify();
      if (!hasAccess({ caller: { ...caller, client: '' }, role }, 'operator'))
        throw new BridgeError('POLICY_DENIED', 'Metrics are for the operator. Send AAI_METRICS_TOKEN.');
    }
    return new Response(metrics.text(), { headers: { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' } });
  }

  return { mount: (root) => void root.all('/healthz', alive).all('/readyz', ready).all('/metrics', report) };
}
