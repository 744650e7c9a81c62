import type { Runtime } from '../../operations/runtime.js';
import { lazy } from '../../system/lazy.js';
import type { Route } from '../http/route.js';

/** The REST API. It loads with its first request. */
export function restRoute(runtime: Runtime): Route {
  const closing = new AbortController();
  const api = lazy(async () => (await import('./api.js')).createApi(runtime, closing.signal));
  return {
    matches: (path) => path === '/api' || path.startsWith('/api/'),
    handle: async (request, identify) => (await api.get())(request, identify),
    close: async () => closing.abort(),
  };
}
