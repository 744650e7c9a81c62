import type { UserRequest } from '../model/user-request.js';

export function msUntilExpiry({ expiresAt }: UserRequest): number {
  return Math.max(0, Date.parse(expiresAt) - Date.now());
}
