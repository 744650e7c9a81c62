import { hasRole } from '../identity/identity.js';
import type { Caller, Role } from '../model/caller.js';
import { BridgeError } from '../model/errors.js';

/** The least that an operation asks for. The `operator` is at the gateway's terminal, or holds its admin token. */
export type Access = Role | 'operator';

interface Principal {
  caller: Caller;
  role: Role;
}

export function hasAccess({ caller, role }: Principal, access: Access): boolean {
  return access === 'operator' ? role === 'admin' && !caller.remote : hasRole({ ...caller, role }, access);
}

export function assertAccess(principal: Principal, access: Access, subject = 'This route'): void {
  if (hasAccess(principal, access)) return;
  const needed =
    access === 'operator' || !principal.caller.remote
      ? `the gateway's admin token, which "aai-bridge token --admin" prints on its host`
      : `the role "${access}", and this credential has "${principal.role}"`;
  throw new BridgeError('POLICY_DENIED', `${subject} needs ${needed}.`);
}

/** Whether a key that is limited to some apps may know of something that belongs to this one. */
export function isWithinAppLimit({ apps }: Caller, appId: string | undefined): boolean {
  return apps === undefined || (appId !== undefined && apps.includes(appId));
}
