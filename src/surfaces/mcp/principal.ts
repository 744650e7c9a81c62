import type { Caller } from '../../model/caller.js';
import { isObject } from '../../model/json.js';

/** Who is at the other end, apart from the name that the client gives itself. */
export type Principal = Omit<Caller, 'client'>;

export function callerFrom(principal: Principal, clientInfo: unknown): Caller {
  const hasName = isObject(clientInfo) && typeof clientInfo.name === 'string' && clientInfo.name !== '';
  return { ...principal, client: hasName ? String(clientInfo.name).slice(0, 100) : 'Unknown client' };
}
