import type { Variable } from '../model/auth.js';
import { isMachineFlow, type Scheme } from './schemes.js';

/** A value that the user supplies, under one name in `secret set`, in the config's `env` and after `AAI_<ID>_`. */
export interface SecretSpec {
  /** A `key` stands for one account. An OAuth `client` serves all the app's accounts. */
  kind: 'key' | 'client' | 'variable';
  /** It is stored under the first. */
  names: [string, ...string[]];
  /** The environment variable that the descriptor names for it. */
  envVar?: string | undefined;
}

/** What is sent as it is: a key, `user:password`, a Cookie header, or an access token obtained elsewhere. */
export function keySpec({ name, auth, isOnly }: Scheme): SecretSpec {
  const envVar = 'envVar' in auth ? auth.envVar : undefined;
  return { kind: 'key', names: isOnly ? ['TOKEN', upperName(name)] : [upperName(name)], envVar };
}

export function clientSpecs({ auth }: Scheme): { id: SecretSpec; secret: SecretSpec } {
  const kind = isMachineFlow(auth) ? 'key' : 'client';
  return { id: { kind, names: ['CLIENT_ID', 'APP_ID'] }, secret: { kind, names: ['CLIENT_SECRET', 'APP_SECRET'] } };
}

export function secretSpecsOf(scheme: Scheme): SecretSpec[] {
  const hasClient = scheme.auth.type === 'oauth2' || scheme.auth.type === 'appCredential';
  return [keySpec(scheme), ...(hasClient ? Object.values(clientSpecs(scheme)) : [])];
}

export function variableSpec({ name, fromEnvironment }: Variable): SecretSpec {
  return { kind: 'variable', names: [name], envVar: fromEnvironment ? name : undefined };
}

export function isNamed(spec: SecretSpec, name: string): boolean {
  if (spec.kind === 'variable') return name === spec.names[0];
  return spec.names.includes(upperName(name)) || name === spec.envVar;
}

export function upperName(name: string): string {
  return name.toUpperCase().replace(/[^A-Z0-9]/g, '_');
}
