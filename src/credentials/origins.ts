import type { Auth } from '../model/auth.js';
import type { Binding } from '../model/binding.js';
import type { McpServer } from '../model/bindings/mcp.js';
import { fillText } from '../model/fill-template.js';
import type { InstalledApp } from '../model/installed-app.js';
import type { CredentialTarget } from '../model/ports/credentials.js';

type Variables = Readonly<Record<string, string>>;

/** Where the target's credentials go: to one tool or server, else wherever any call of the app may go. */
export function callOrigins(target: CredentialTarget, variables: Variables): string[] {
  const { installed, tool, server } = target;
  if (server !== undefined) return originsOf([serverUrl(server, variables)]);
  if (tool?.binding === undefined) return appOrigins(installed, variables);
  return originsOf([bindingUrl(tool.binding, installed, variables)]);
}

function appOrigins(installed: InstalledApp, variables: Variables): string[] {
  const { app, settings } = installed;
  return originsOf([
    settings.baseUrl ?? app.baseUrl,
    ...app.tools.map(({ binding }) => binding && bindingUrl(binding, installed, variables)),
    ...(app.upstreams ?? []).map(({ server }) => serverUrl(server, variables)),
  ]);
}

/** Who issues the scheme's tokens. */
export function providerOrigins(auth: Auth): string[] {
  if (auth.type === 'appCredential') return originsOf([auth.tokenUrl]);
  if (auth.type !== 'oauth2') return [];
  const { issuer, authorizationUrl, deviceAuthorizationUrl, tokenUrl, refreshUrl, registrationUrl } = auth;
  return originsOf([issuer, authorizationUrl, deviceAuthorizationUrl, tokenUrl, refreshUrl, registrationUrl]);
}

export function serverUrl(server: McpServer, variables: Variables): string | undefined {
  return server.transport === 'stdio' ? undefined : fillText(server.url, { args: {}, variables });
}

function originsOf(urls: (string | undefined)[]): string[] {
  const origins = new Set<string>();
  for (const url of urls.length > 1 ? new Set(urls) : urls)
    if (url && URL.canParse(url)) origins.add(new URL(url).origin);
  return [...origins];
}

function bindingUrl(binding: Binding, { app, settings }: InstalledApp, variables: Variables): string | undefined {
  if (binding.kind === 'mcp') return serverUrl(binding.server, variables);
  return binding.kind === 'http' ? (settings.baseUrl ?? binding.baseUrl ?? app.baseUrl) : undefined;
}
