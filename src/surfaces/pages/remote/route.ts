import { publicUrlOf } from '../../../config/public-url.js';
import type { Issuer } from '../../../identity/issuer/index.js';
import { BridgeError } from '../../../model/errors.js';
import type { Runtime } from '../../../operations/runtime.js';
import { lazy } from '../../../system/lazy.js';
import type { Route } from '../../http/route.js';

/** The pages of remote users. They take no bearer token: the browser has a cookie, which is good for nothing else. */
export function consentRoute(runtime: Runtime, issuer: Issuer): Route {
  const handler = lazy(async () => (await import('./handler.js')).createRemoteHandler(runtime, issuer));
  return {
    matches: (path) => /^\/consent(\/|$)/.test(path) || path === '/oauth/callback',
    async handle(request): Promise<Response> {
      const publicUrl = publicUrlOf(runtime.config());
      if (publicUrl === undefined)
        throw new BridgeError('NOT_FOUND', 'These pages need "server.publicUrl". Ask the operator to set it.');
      return (await handler.get())(request, publicUrl);
    },
  };
}
