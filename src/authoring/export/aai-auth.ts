import type { Auth, OAuthAuth, Placement } from '../../model/auth.js';
import { isSecretName } from '../secrets.js';
import { type ReportLoss, withoutCredentials } from './aai-templates.js';

/** Settings are listed explicitly, so that one added to the model later is not exported by accident. */
export function writeAuth(schemes: Record<string, Auth> = {}, reportLoss: ReportLoss): object | undefined {
  const written = Object.entries(schemes).map(([name, auth]): [string, object] => [
    name,
    { type: auth.type, ...settingsOf(auth, reportLoss), instructions: auth.instructions, obtainUrl: auth.helpUrl },
  ]);
  const [first] = written;
  return written.length > 1 || (first && first[0] !== 'default') ? Object.fromEntries(written) : first?.[1];
}

function settingsOf(auth: Auth, reportLoss: ReportLoss): object {
  switch (auth.type) {
    case 'apiKey':
      return { ...placementOf(auth.placement), envVar: auth.envVar };
    case 'basic':
      return { envVar: auth.envVar };
    case 'cookie':
      return { requiredCookies: auth.requiredCookies, domain: auth.domain };
    case 'appCredential':
      return {
        tokenEndpoint: withoutCredentials(auth.tokenUrl, reportLoss),
        tokenType: auth.tokenType,
        expiresIn: auth.expiresInSeconds,
      };
    case 'oauth2':
      return oauthSettings(auth, reportLoss);
  }
}

function oauthSettings(auth: OAuthAuth, reportLoss: ReportLoss): object {
  const { flow, issuer, scopes, scopeParameter, scopeSeparator, clientId, clientAuth, redirectUri, tokenPath } = auth;
  const address = (url: string | undefined): string | undefined => url && withoutCredentials(url, reportLoss);
  const extras = Object.entries(auth.extraParams ?? {});
  for (const [name] of extras)
    if (isSecretName(name)) reportLoss(`the OAuth parameter "${name}", which may be a secret`);
  if (auth.clientSecret !== undefined) reportLoss('the OAuth client secret');
  if (auth.resource !== undefined) reportLoss('the OAuth resource indicator');
  return {
    ...{ flow, issuer, scopes, scopeParameter, scopeSeparator, clientId, clientAuth, redirectUri, tokenPath },
    authorizationEndpoint: address(auth.authorizationUrl),
    tokenEndpoint: address(auth.tokenUrl),
    refreshEndpoint: address(auth.refreshUrl),
    deviceAuthorizationEndpoint: address(auth.deviceAuthorizationUrl),
    registrationEndpoint: address(auth.registrationUrl),
    pkce: auth.pkce && { method: auth.pkce },
    extraParams: auth.extraParams && Object.fromEntries(extras.filter(([name]) => !isSecretName(name))),
    ...(auth.placement && { ...placementOf(auth.placement), prefix: auth.placement.prefix ?? '' }),
  };
}

function placementOf({ in: location, name, prefix }: Placement): object {
  return { location, name, prefix };
}
