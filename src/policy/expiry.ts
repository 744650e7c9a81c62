import type { UserRequest } from './types.js';

export function msUntilExpiry({ expiresAt }: UserRequest): number {
  return Math.max(0, Date.parse(expiresAt) - Date.now());
}
