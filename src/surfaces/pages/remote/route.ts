import type { Issuer } from '../../../admin/issuer/index.js';
import { BridgeError } from '../../../model/errors.js';
import { publicUrlOf } from '../../../model/links.js';
import { lazy } from '../../../system/lazy.js';
import type { Route } from '../../common/routes.js';
import type { Runtime } from '../../common/runtime.js';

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
