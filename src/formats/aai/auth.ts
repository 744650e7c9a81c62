import type { Auth, Placement, Security } from '../../model/auth.js';
import { isObject } from '../../model/json.js';
import { compact } from '../common/compact.js';
import { Field } from '../common/field.js';
import { readOAuthClient, readWebUrl } from './oauth.js';

const TYPES = ['none', 'apiKey', 'bearer', 'basic', 'oauth2', 'appCredential', 'cookie'] as const;
const LOCATIONS = ['header', 'query', 'cookie'] as const;
const BEARER: Placement = { in: 'header', name: 'Authorization', prefix: 'Bearer' };

/** Reads either a single scheme, which gets the name `default`, or a map of schemes by name. */
export function readAuth(field: Field): Record<string, Auth> {
  if (!field.isPresent || field.value === false) return {};
  const isByName = isObject(field.value) && Object.values(field.value).every((it) => isObject(it) && 'type' in it);
  const schemes: [string, Field][] = isByName ? field.entries() : [['default', field]];
  return Object.fromEntries(
    schemes.flatMap(([name, scheme]) => {
      const auth = readScheme(scheme);
      return auth === undefined ? [] : [[name, auth]];
    }),
  );
}

export function readSecurity(field: Field, schemes: Record<string, Auth> | undefined): Security | undefined {
  if (!field.isPresent) return undefined;
  const security = field.items().map((alternative) => alternative.strings());
  const unknown = security.flat().find((name) => !Object.hasOwn(schemes ?? {}, name));
  if (unknown !== undefined) throw field.error(`names "${unknown}", which is not under "auth". Define it there.`);
  return security.length === 0 ? [[]] : security;
}

function readScheme(scheme: Field): Auth | undefined {
  const isBare = typeof scheme.value === 'string';
  const type = (isBare ? scheme : scheme.get('type')).requiredChoice(TYPES);
  if (type === 'none') return undefined;
  const outer = isBare ? new Field({}, scheme.path) : scheme;
  // Dialects B and C nest the settings under a key named after the type. Dialect A puts them beside `type`.
  const nested = outer.get(type);
  const settings = nested.isPresent ? new Field({ ...outer.object(), ...nested.object() }, nested.path) : outer;
  return compact({ ...readSettings(type, settings), ...readHelp(settings) });
}

function readSettings(type: Exclude<(typeof TYPES)[number], 'none'>, settings: Field): Auth {
  const envVar = settings.get('envVar').string();
  switch (type) {
    case 'basic':
      return { type, envVar };
    case 'apiKey':
      return { type, placement: readPlacement(settings, { in: 'header', name: 'X-API-Key' }, 'api_key'), envVar };
    case 'bearer':
      return { type: 'apiKey', placement: readPlacement(settings, BEARER, 'access_token'), envVar };
    case 'oauth2':
      return { type, ...readOAuthClient(settings), placement: readPlacement(settings, BEARER, 'access_token') };
    case 'cookie':
      return {
        type,
        requiredCookies: settings.get('requiredCookies').strings(),
        domain: settings.get('domain').string(),
      };
    case 'appCredential': {
      const endpoint = settings.get('tokenEndpoint', 'tokenUrl');
      return {
        type,
        tokenUrl: readWebUrl(endpoint) ?? endpoint.requiredString('https://example.com/auth/token'),
        tokenType: settings.get('tokenType').string(),
        expiresInSeconds: settings.get('expiresIn').positiveNumber(),
      };
    }
  }
}

function readPlacement(settings: Field, inHeader: Placement, nameElsewhere: string): Placement {
  const location = settings.get('location', 'placement', 'keyPlacement', 'tokenPlacement', 'in').choice(LOCATIONS);
  const defaults: Placement =
    location === undefined || location === 'header' ? inHeader : { in: location, name: nameElsewhere };
  // Dialect A always includes `token_prefix`, but it applies only when the token goes in a header.
  const prefix = defaults.in === 'header' ? settings.get('prefix', 'tokenPrefix', 'keyPrefix') : settings.get('prefix');
  return compact({
    in: defaults.in,
    name: settings.get('name', 'keyName').string() ?? defaults.name,
    prefix: prefix.isPresent ? prefix.string() : defaults.prefix,
  });
}

function readHelp(settings: Field): Pick<Auth, 'instructions' | 'helpUrl'> {
  const instructions = settings.get('instructions');
  const link = settings.get('obtainUrl', 'loginUrl', 'helpUrl');
  if (!isObject(instructions.value)) return { instructions: instructions.string(), helpUrl: link.string() };
  return {
    instructions: instructions.get('detailed', 'short').string(),
    helpUrl: link.or(instructions.get('helpUrl')).string(),
  };
}
