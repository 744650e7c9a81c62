import type { Auth, Variable } from '../model/auth.js';

/** A value that the user supplies, under one name in `secret set`, in the config's `env` and after `AAI_<ID>_`. */
export interface Slot {
  /** A `key` stands for one account. An OAuth `client` serves all the app's accounts. */
  kind: 'key' | 'client' | 'variable';
  /** It is stored under the first. */
  names: [string, ...string[]];
  /** The environment variable that the descriptor names for it. */
  envVar?: string | undefined;
}

/** One of an app's ways to sign in. */
export interface Scheme<A extends Auth = Auth> {
  name: string;
  auth: A;
  /** The app has no other, so its key is simply called `TOKEN`. */
  isOnly: boolean;
}

/** What is sent as it is: a key, `user:password`, a Cookie header, or an access token obtained elsewhere. */
export function keySlot({ name, auth, isOnly }: Scheme): Slot {
  const envVar = 'envVar' in auth ? auth.envVar : undefined;
  return { kind: 'key', names: isOnly ? ['TOKEN', upperName(name)] : [upperName(name)], envVar };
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
