import type { Caller, Role } from '../model/caller.js';
import { ROLES } from '../model/caller.js';

/**
 * Who an HTTP request has proved to come from. The gateway's own two tokens stand for the local owner. Every key and
 * JWT is `remote`, and none belongs to the local owner's organisation.
 */
export interface Identity extends Omit<Caller, 'client'> {
  role: Role;
}

export function hasRole({ role }: Identity, least: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(least);
}
