import type { OAuthAuth } from '../../model/auth.js';

const GOOGLE_SCOPE = 'https://www.googleapis.com/';

/** The scope, resource and extra parameters that the first request of every flow sends. */
export function accessParameters(auth: OAuthAuth): Record<string, string | undefined> {
  const separator = auth.scopeSeparator ?? (hostOf(auth) === 'slack.com' ? ',' : ' ');
  return {
    ...auth.extraParams,
    [auth.scopeParameter ?? 'scope']: auth.scopes?.join(separator) || undefined,
    resource: auth.resource ?? auth.extraParams?.resource,
  };
}

/** Extra authorization parameters that some providers need. The user's `extraParams` override them. */
export function providerParameters(auth: OAuthAuth): Record<string, string> {
  const scopes = auth.scopes ?? [];
  // Without these two, Google issues no refresh token and access ends within the hour.
  if (hostOf(auth) === 'accounts.google.com' || scopes.some((scope) => scope.startsWith(GOOGLE_SCOPE))) {
    return { access_type: 'offline', prompt: 'consent' };
  }
  if (hostOf(auth) === 'api.notion.com') return { owner: 'user' };
  // OpenID Connect Core, section 11.
  return scopes.includes('offline_access') ? { prompt: 'consent' } : {};
}

function hostOf({ authorizationUrl = '' }: OAuthAuth): string | undefined {
  return URL.canParse(authorizationUrl) ? new URL(authorizationUrl).hostname : undefined;
}
