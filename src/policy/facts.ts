import { bindingsOf } from '../model/app.js';
import type { Auth } from '../model/auth.js';
import { providerUrls } from '../model/auth.js';
import type { Caller } from '../model/caller.js';
import { type InstalledApp, mayReachPrivate } from '../model/installed-app.js';
import type { BindingKinds } from '../model/ports/binding-kind.js';
import type { AppAccess, AppProfile } from '../model/user-request.js';
import { originsOf } from '../system/http/origins.js';
import { isWebUrl } from '../system/paths.js';

/** Describes everything that an app can access, with the user's settings applied. */
export function profileOf(installed: InstalledApp, kinds: BindingKinds): AppProfile {
  const { id, name, description, tools } = installed.app;
  const facts = factsOf(installed, kinds);
  const allowPrivate = mayReachPrivate(installed);
  return { id, name, description, source: installed.source, toolCount: tools.length, facts, allowPrivate };
}

/** Hides host paths, command lines and full URLs from a remote user. They are private, and may contain passwords. */
export function profileFor({ remote }: Caller, profile: AppProfile): AppProfile {
  if (!remote) return profile;
  const { source, facts } = profile;
  return {
    ...profile,
    source: isWebUrl(source) ? new URL(source).origin : 'this gateway',
    facts: { ...facts, commands: [] },
    usesHost: profile.usesHost === true || facts.commands.length > 0,
  };
}

function factsOf(installed: InstalledApp, kinds: BindingKinds): AppAccess {
  const { app, settings } = installed;
  const bindings = bindingsOf(app);
  const schemes = Object.values(settings.auth ?? app.auth ?? {}).map(
    (auth): Auth => (auth.type === 'oauth2' ? { ...auth, ...settings.oauth } : auth),
  );
  return {
    origins: sorted([
      ...bindings.flatMap((binding) => kinds.origins(binding, installed)),
      ...originsOf(schemes.flatMap(providerUrls)),
    ]),
    commands: sorted(bindings.flatMap((binding) => kinds.commands(binding, installed))),
    scopes: sorted(schemes.flatMap((auth) => (auth.type === 'oauth2' ? (auth.scopes ?? []) : []))),
    variables: sorted(variablesOf(installed, schemes)),
  };
}

function variablesOf({ app, settings, network }: InstalledApp, schemes: Auth[]): string[] {
  const keys = schemes.flatMap((auth) => ('envVar' in auth && auth.envVar ? [auth.envVar] : []));
  return [
    ...(app.variables ?? []).map(({ name }) => name),
    ...Object.values(settings.env ?? {}),
    // A descriptor from the network may name a variable, but it never gets the value.
    ...(network === undefined ? keys : []),
  ];
}

function sorted(items: string[]): string[] {
  return [...new Set(items)].sort();
}
