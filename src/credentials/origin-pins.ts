import { providerUrls } from '../model/auth.js';
import { LOCAL_OWNER } from '../model/caller.js';
import type { AppSettings } from '../model/config.js';
import { messageOf } from '../model/errors.js';
import type { Logger } from '../model/ports/logger.js';
import type { RecordKind, Records, Store } from '../model/ports/store.js';
import { originsOf } from '../system/http/origins.js';
import { redactorOf } from '../system/text/redact.js';
import { originsChanged } from './errors.js';
import type { CredentialResolver } from './resolver.js';
import { type Scheme, schemesOf } from './schemes.js';
import { clientSpecs, keySpec, variableSpec } from './secret-specs.js';
import { secretValues } from './variables.js';

/** By app id. The keys are the operator's whoever calls, so the local owner holds every record. */
const PINNED_ORIGINS: RecordKind<string[]> = { name: 'pinned-origins', version: 1 };
/** Any other header may be a key, whatever its name. */
const HARMLESS_HEADER = /^(accept(-.+)?|content-type|user-agent|.+-version)$/i;

/**
 * Ties the keys in the environment and in the config, as in `headers`, to the origins that an app had when they were first
 * used. It applies to fetched descriptors only: the user who edits a local one has chosen its origins.
 */
export class OriginPins {
  /** Spares a call the store, unless it goes to an origin that is not listed here. */
  private readonly known = new Map<string, string[]>();
  /** The apps whose pin could not be stored, as in a read-only home. Theirs lasts as long as this process. */
  private readonly unsaved = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly log: Logger,
  ) {}

  /** Call this before sending anything for these schemes. Pins the origins on first use, and throws if they changed. */
  async enforce(resolver: CredentialResolver, schemes: Scheme[]): Promise<void> {
    const wanted = exposedOrigins(resolver, schemes);
    const appId = resolver.target.installed.app.id;
    if (wanted.every((origin) => this.known.get(appId)?.includes(origin))) return;
    const pinned = (await this.read(appId)) ?? (await this.pinFirstUse(appId, [...wanted, ...allOrigins(resolver)]));
    this.known.set(appId, pinned);
    const added = wanted.filter((origin) => !pinned.includes(origin));
    if (added.length > 0) throw originsChanged(resolver, added);
  }

  /** The origins that would get a key but are not pinned. Empty before the first use. */
  async unaccepted(resolver: CredentialResolver): Promise<string[]> {
    const wanted = exposedOrigins(resolver, schemesOf(resolver));
    const pinned = wanted.length === 0 ? undefined : await this.read(resolver.target.installed.app.id);
    return pinned === undefined ? [] : wanted.filter((origin) => !pinned.includes(origin));
  }

  /** Adds origins that the user has been shown, and drops those that the app no longer has. */
  async accept(resolver: CredentialResolver, origins: string[]): Promise<void> {
    const appId = resolver.target.installed.app.id;
    const previous = (await this.read(appId)) ?? [];
    const pinned = allOrigins(resolver).filter((origin) => origins.includes(origin) || previous.includes(origin));
    await this.records().put(appId, pinned);
    this.known.set(appId, pinned);
  }

  async forget(appId: string): Promise<void> {
    this.known.delete(appId);
    await this.records().delete(appId);
  }

  private async read(appId: string): Promise<string[] | undefined> {
    return (await this.records().get(appId)) ?? (this.unsaved.has(appId) ? this.known.get(appId) : undefined);
  }

  private async pinFirstUse(appId: string, origins: string[]): Promise<string[]> {
    const pinned = [...new Set(origins)];
    try {
      return (await this.records().update(appId, (current) => current ?? pinned)) ?? pinned;
    } catch (error) {
      this.log.warn(`The keys of ${appId} are tied to its origins only until aai-bridge stops. ${messageOf(error)}`);
      this.unsaved.add(appId);
      return pinned;
    }
  }

  private records(): Records<string[]> {
    return this.store.records(PINNED_ORIGINS, LOCAL_OWNER);
  }
}

/** The origins that only a fetched descriptor names, and that would get a value from the environment or the config. */
function exposedOrigins(resolver: CredentialResolver, schemes: Scheme[]): string[] {
  const { app, settings, network } = resolver.target.installed;
  if (network === undefined) return [];
  const sendsKey =
    Object.keys(settings.headers ?? {}).some((name) => !HARMLESS_HEADER.test(name)) ||
    [...schemes.map(keySpec), ...(app.variables ?? []).map(variableSpec)].some((spec) =>
      resolver.isInEnvironment(spec),
    );
  const withClientSecret = schemes.filter((scheme) => hasUnstoredClientSecret(resolver, scheme));
  const origins = [
    ...(sendsKey ? resolver.origins : []),
    // The secret goes to the provider, and the token that it buys goes to the app.
    ...withClientSecret.flatMap((scheme) => resolver.originsFor(scheme)),
  ];
  const chosen = originsIn(settings);
  return withoutSecrets(
    resolver,
    origins.filter((origin) => !chosen.includes(origin)),
  );
}

function hasUnstoredClientSecret(resolver: CredentialResolver, scheme: Scheme): boolean {
  const { auth } = scheme;
  const { settings } = resolver.target.installed;
  if (auth.type !== 'oauth2' && auth.type !== 'appCredential') return false;
  // The config's `auth` replaces the descriptor's, so any secret in the scheme is then the user's.
  const configured = auth.type === 'oauth2' && settings.auth !== undefined ? auth : settings.oauth;
  return configured?.clientSecret !== undefined || resolver.isInEnvironment(clientSpecs(scheme).secret);
}

/** The origins of all the app's tools, servers and providers. */
function allOrigins(resolver: CredentialResolver): string[] {
  const ofSchemes = schemesOf(resolver).flatMap((scheme) => resolver.grantFor(scheme).origins);
  return withoutSecrets(resolver, [...resolver.appOrigins(), ...ofSchemes]);
}

/** The origins that the user wrote into the config. */
function originsIn({ baseUrl, auth = {}, oauth }: AppSettings): string[] {
  const providers = [...Object.values(auth), { ...oauth, type: 'oauth2' as const }];
  return originsOf([baseUrl, ...providers.flatMap(providerUrls)]);
}

/** Origins are stored and shown, and a descriptor can put a variable into a host name, which is then in lower case. */
function withoutSecrets(resolver: CredentialResolver, origins: string[]): string[] {
  const clean = redactorOf(secretValues(resolver).map((secret) => secret.toLowerCase()));
  return [...new Set(origins.map(clean))];
}
