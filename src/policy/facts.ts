import type { Auth } from '../model/auth.js';
import type { Binding } from '../model/binding.js';
import type { Caller } from '../model/caller.js';
import { type InstalledApp, mayReachPrivate } from '../model/installed-app.js';
import type { Executors } from '../model/ports/executor.js';
import type { AppProfile, Facts } from '../model/user-request.js';
import { isWebUrl } from '../system/paths.js';

/** All that an app can touch, with the user's settings applied. */
export function profileOf(installed: InstalledApp, executors: Executors): AppProfile {
  const { id, name, description, tools } = installed.app;
  const facts = factsOf(installed, executors);
  const allowPrivate = mayReachPrivate(installed);
  return { id, name, description, source: installed.source, toolCount: tools.length, facts, allowPrivate };
}

/** The host's paths and command lines are not a remote user's business, and they or a URL may hold a password. */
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

function factsOf(installed: InstalledApp, executors: Executors): Facts {
  const { app, settings } = installed;
  // Servers count from the start, so that the arrival of their tools changes no fact.
  const servers = (app.upstreams ?? []).map(({ server }): Binding => ({ kind: 'mcp', server, name: '' }));
  const bindings = [...servers, ...app.tools.flatMap((tool) => tool.binding ?? [])];
  const reaches = bindings.map((binding) => executors.reach(binding, installed));
  const schemes = Object.values(settings.auth ?? app.auth ?? {}).map(
    (auth): Auth => (auth.type === 'oauth2' ? { ...auth, ...settings.oauth } : auth),
  );
  return {
    origins: sorted([...reaches.flatMap((reach) => reach.origins ?? []), ...schemes.flatMap(originsOf)]),
    commands: sorted(reaches.flatMap((reach) => reach.commands ?? [])),
    scopes: sorted(schemes.flatMap((auth) => (auth.type === 'oauth2' ? (auth.scopes ?? []) : []))),
    variables: sorted(variablesOf(installed, schemes)),
  };
}

function originsOf(auth: Auth): string[] {
  const endpoints =
    auth.type === 'oauth2'
      ? [auth.issuer, auth.authorizationUrl, auth.refreshUrl, auth.deviceAuthorizationUrl, auth.registrationUrl]
      : [];
  return [...endpoints, 'tokenUrl' in auth ? auth.tokenUrl : undefined].flatMap((url) =>
    url !== undefined && URL.canParse(url) ? [new URL(url).origin] : [],
  );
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
