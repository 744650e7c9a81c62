import type { OAuthClient } from '../../model/auth.js';
import { isObject } from '../../model/json.js';
import { isWebUrl } from '../../system/paths.js';
import { unlessEmpty } from '../common/compact.js';
import type { Field } from '../common/field.js';

export function readOAuthClient(settings: Field): OAuthClient {
  const scopes = settings.get('scopes', 'scope');
  return {
    flow: settings.get('flow', 'grantType').choice(['authorization_code', 'client_credentials', 'device_code']),
    issuer: readWebUrl(settings.get('issuer')),
    authorizationUrl: readWebUrl(settings.get('authorizationEndpoint', 'authorizationUrl', 'authUrl')),
    tokenUrl: readWebUrl(settings.get('tokenEndpoint', 'tokenUrl')),
    refreshUrl: readWebUrl(settings.get('refreshEndpoint', 'refreshUrl')),
    deviceAuthorizationUrl: readWebUrl(settings.get('deviceAuthorizationEndpoint', 'deviceAuthorizationUrl')),
    registrationUrl: readWebUrl(settings.get('registrationEndpoint', 'registrationUrl')),
    scopes: unlessEmpty(Array.isArray(scopes.value) ? scopes.strings() : scopes.string()?.split(/[\s,]+/)),
    scopeParameter: settings.get('scopeParameter').string(),
    scopeSeparator: settings.get('scopeSeparator').text(),
    pkce: readPkce(settings.get('pkce')),
    clientId: settings.get('clientId').string(),
    clientSecret: settings.get('clientSecret').string(),
    clientAuth: settings.get('clientAuth').choice(['basic', 'body', 'none']),
    redirectUri: settings.get('redirectUri').string(),
    extraParams: unlessEmpty(settings.get('extraParams').textMap()),
    tokenPath: settings.get('tokenPath').string(),
  };
}

export function readWebUrl(field: Field): string | undefined {
  const url = field.string();
  if (url === undefined || isWebUrl(url)) return url;
  throw field.expected('a URL that starts with https:// or http://');
}

function readPkce(field: Field): OAuthClient['pkce'] {
  if (typeof field.value === 'boolean') return field.value ? 'S256' : 'none';
  return (isObject(field.value) ? field.get('method') : field).choice(['S256', 'plain', 'none']);
}
