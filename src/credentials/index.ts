import type { Config } from '../model/config.js';
import { type Authorization, type Credentials, type CredentialTarget, NO_AUTHORIZATION } from '../model/credentials.js';
import { BridgeError } from '../model/errors.js';
import type { HttpClient } from '../model/http.js';
import type { Logger } from '../model/logger.js';
import type { Store } from '../model/store.js';
import { environmentNames, readEnvironment } from './environment.js';
import { callOrigins } from './origins.js';
import { type Placed, place } from './placement.js';
import { keySlot, type Scheme, variableSlot } from './slots.js';

export interface CredentialDependencies {
  store: Store;
  http: HttpClient;
  env: NodeJS.ProcessEnv;
  home: string;
  log: Logger;
  config: () => Config;
}

export interface CredentialService extends Credentials {
  /** Cancels the sign-ins that this process is waiting for. */
  close(): Promise<void>;
}

export function createCredentials({ env }: CredentialDependencies): CredentialService {
  return {
    authorize: async (target) => authorize(env, target),
    need: async () => undefined,
    signIn: async () => {
      throw new BridgeError('NOT_IMPLEMENTED', 'Keys come from the environment. Set the variable that the app names.');
    },
    close: async () => {},
  };
}

function authorize(env: NodeJS.ProcessEnv, target: CredentialTarget): Authorization {
  const { app } = target.installed;
  if (app.auth === undefined && app.variables === undefined) return NO_AUTHORIZATION;
  const variables: Record<string, string> = {};
  for (const variable of app.variables ?? []) {
    const value = readEnvironment(env, target, variableSlot(variable))?.value ?? variable.default;
    if (value !== undefined) variables[variable.name] = value;
  }
  const entries = Object.entries(app.auth ?? {});
  const schemes = entries.map(([name, auth]): Scheme => ({ name, auth, isOnly: entries.length === 1 }));
  const security = target.tool?.security ?? app.security ?? schemes.map(({ name }) => [name]);
  const alternatives = security.map((names) => schemes.filter(({ name }) => names.includes(name)));
  const keyOf = (scheme: Scheme): string | undefined => readEnvironment(env, target, keySlot(scheme))?.value;
  const chosen = alternatives.find((all) => all.length > 0 && all.every(keyOf));
  const missing = alternatives[0]?.find((scheme) => keyOf(scheme) === undefined);
  if (chosen === undefined && missing !== undefined && alternatives.every((all) => all.length > 0)) {
    const [variable = 'its variable'] = environmentNames(target, keySlot(missing));
    throw new BridgeError('AUTH_REQUIRED', `${app.name} needs a key. Ask the user to set ${variable}.`);
  }
  const placed: Placed = { headers: {}, query: {}, secrets: [] };
  for (const scheme of chosen ?? []) place(scheme.auth, keyOf(scheme) ?? '', placed);
  return { ...placed, origins: callOrigins(target, variables), variables };
}
