import type { CatalogApp } from '../../catalog/types.js';
import type { View } from '../../gateway/view.js';
import type { Identity } from '../../identity/identity.js';
import { hasRole } from '../../identity/identity.js';
import type { Caller, Role } from '../../model/caller.js';
import { BridgeError } from '../../model/errors.js';
import { didYouMean } from '../../system/text/suggest.js';
import type { Exchange } from './endpoint.js';

/** The least that a route asks for. The `operator` holds the gateway's own admin token. */
export type Access = Role | 'operator';

const MAX_CLIENT_LENGTH = 100;

export function assertAccess(identity: Identity, access: Access, what = 'This route'): void {
  if (access === 'operator' ? isOperator(identity) : hasRole(identity, access)) return;
  const needed =
    access === 'operator' || !identity.remote
      ? `the gateway's admin token, which "aai-bridge token --admin" prints on its host`
      : `the role "${access}", and this credential has "${identity.role}"`;
  throw new BridgeError('POLICY_DENIED', `${what} needs ${needed}.`);
}

export function isOperator({ role, remote }: Identity): boolean {
  return role === 'admin' && !remote;
}

export function callerOf({ role: _role, ...principal }: Identity, { headers }: Request): Caller {
  return { ...principal, client: headers.get('aai-client')?.slice(0, MAX_CLIENT_LENGTH) || 'rest' };
}

export function viewOf({ runtime, caller }: Exchange): View {
  return runtime.gateway.view({ caller, surface: 'rest' });
}

/** The app that the path names. Another organisation's is not told from one that does not exist. */
export async function appOf(exchange: Exchange, id = exchange.path.app_id ?? ''): Promise<CatalogApp> {
  const { runtime, caller } = exchange;
  if (runtime.catalog.findApp(id, caller) === undefined) await exchange.catchUp();
  const app = runtime.catalog.findApp(id, caller);
  if (app !== undefined) return app;
  const ids = runtime.catalog.apps(caller).map(({ installed }) => installed.app.id);
  throw new BridgeError('UNKNOWN_APP', `There is no app "${id}".${didYouMean(id, ids)} GET /api/apps lists the apps.`);
}

export async function appIdOf(exchange: Exchange): Promise<string> {
  return (await appOf(exchange)).installed.app.id;
}
