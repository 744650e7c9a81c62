import { isLocalOwner } from '../model/caller.js';
import type { InstalledApp } from '../model/installed-app.js';
import { own } from '../model/json.js';
import type { CredentialTarget } from '../model/ports/credentials.js';
import { connectionOf, DEFAULT_CONNECTION } from './record.js';
import { isNamed, type SecretSpec, toEnvName } from './secret-specs.js';

const GATEWAY_VARIABLE =
  /^AAI_(HOME|MASTER_KEY|(HTTP|ADMIN|METRICS)_TOKEN|OIDC_CLIENT_SECRET|DATABASE_URL|LOG(_FORMAT)?)$/i;
/** A scheme named `admin_token` in the app `pets` would read the key of the app `pets-admin`. */
const ANOTHER_APPS_KEY = /._(TOKEN|CLIENT_ID|CLIENT_SECRET)$/;

/** The value of the first of the secret's environment variables that is set. */
export function readEnvironment(
  env: NodeJS.ProcessEnv,
  target: CredentialTarget,
  spec: SecretSpec,
): string | undefined {
  for (const variable of environmentNames(target, spec)) {
    const value = spec.kind === 'variable' ? own(env, variable) : own(env, variable)?.trim();
    if (value) return value;
  }
  return undefined;
}

/** The environment variables that may supply a secret for this owner, in order of precedence. */
export function environmentNames(target: CredentialTarget, spec: SecretSpec): string[] {
  const { installed, owner } = target;
  if (spec.kind === 'key' && connectionOf(target) !== DEFAULT_CONNECTION) return [];
  const mappings = Object.entries(installed.settings.env ?? {});
  const names = mappings.filter(([key]) => isNamed(spec, key)).map(([, variable]) => variable);
  if (isLocalOwner(owner) && installed.channel !== 'deployed') {
    if (spec.kind !== 'variable') names.push(...conventionalNames(installed, spec));
    if (spec.envVar !== undefined && installed.network === undefined) names.push(spec.envVar);
  }
  return names.filter((name) => !GATEWAY_VARIABLE.test(name));
}

function conventionalNames({ app, channel, network, settings }: InstalledApp, spec: SecretSpec): string[] {
  const isUnconfigured = (channel === 'registry' || channel === 'discovered') && Object.keys(settings).length === 0;
  if (isUnconfigured) return [];
  return spec.names
    .filter((name) => network === undefined || !ANOTHER_APPS_KEY.test(name))
    .map((name) => `AAI_${toEnvName(app.id)}_${name}`);
}
