import { type Caller, ROLES, type Role } from '../../model/caller.js';

/**
 * Who an HTTP request has proved to come from. The gateway's own two tokens stand for the local owner. Every key and
 * JWT is `remote`, and none belongs to the local owner's organisation.
 */
export interface Identity extends Omit<Caller, 'client'> {
  role: Role;
}

/** A part of the HTTP server, which has checked Host and Origin before it is reached. */
export interface Route {
  matches(path: string): boolean;
  /**
   * `identify` throws `AUTH_REQUIRED` or `AUTH_INVALID`. The server adds the challenge to every 401, and ends an event
   * stream once the credential that opened it no longer holds.
   */
  handle(request: Request, identify: () => Promise<Identity>): Promise<Response>;
  /** Called once the requests in flight have been answered. It ends the streams that are still open. */
  close?(): Promise<void>;
}

export function hasRole({ role }: Identity, least: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(least);
}

/** Whether a key that is limited to some apps may know of something that belongs to this one. */
export function covers({ apps }: Caller, appId: string | undefined): boolean {
  return apps === undefined || (appId !== undefined && apps.includes(appId));
}
