import type { Variable } from '../model/auth.js';
import { isMachineFlow, type Scheme } from './schemes.js';

/** A value that the user supplies, under one name in `secret set`, in the config's `env` and after `AAI_<ID>_`. */
export interface Slot {
  /** A `key` stands for one account. An OAuth `client` serves all the app's accounts. */
  kind: 'key' | 'client' | 'variable';
  /** It is stored under the first. */
  names: [string, ...string[]];
  /** The environment variable that the descriptor names for it. */
  envVar?: string | undefined;
}

/** What is sent as it is: a key, `user:password`, a Cookie header, or an access token obtained elsewhere. */
export function keySlot({ name, auth, isOnly }: Scheme): Slot {
  const envVar = 'envVar' in auth ? auth.envVar : undefined;
  return { kind: 'key', names: isOnly ? ['TOKEN', upperName(name)] : [upperName(name)], envVar };
}

export function clientSlots({ auth }: Scheme): { id: Slot; secret: Slot } {
  const kind = isMachineFlow(auth) ? 'key' : 'client';
  return { id: { kind, names: ['CLIENT_ID', 'APP_ID'] }, secret: { kind, names: ['CLIENT_SECRET', 'APP_SECRET'] } };
}

export function slotsOf(scheme: Scheme): Slot[] {
  const hasClient = scheme.auth.type === 'oauth2' || scheme.auth.type === 'appCredential';
  return [keySlot(scheme), ...(hasClient ? Object.values(clientSlots(scheme)) : [])];
}

export function variableSlot({ name, fromEnvironment }: Variable): Slot {
  return { kind: 'variable', names: [name], envVar: fromEnvironment ? name : undefined };
}

export function isNamed(slot: Slot, name: string): boolean {
  if (slot.kind === 'variable') return name === slot.names[0];
  return slot.names.includes(upperName(name)) || name === slot.envVar;
}

export function upperName(name: string): string {
  return name.toUpperCase().replace(/[^A-Z0-9]/g, '_');
}
