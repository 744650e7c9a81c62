import type { McpServer } from '../../model/bindings/mcp.js';
import { fillText } from '../../model/fill-template.js';
import type { Challenge, CredentialTarget } from '../../model/ports/credentials.js';
import type { CredentialContext } from '../context.js';
import type { CredentialResolver } from '../resolver.js';
import { schemesOf } from '../schemes.js';
import { missingVariables } from '../variables.js';
import { discoverResource } from './discovery.js';
import { networkAccessOf, Provider } from './provider.js';

/**
 * Discovers an MCP server's OAuth provider from its 401 challenge, and stores it. Resolves to whether one was found.
 */
export async function learnProvider(
  context: CredentialContext,
  resolver: CredentialResolver,
  challenge: Challenge,
  signal?: AbortSignal,
): Promise<boolean> {
  const { target, record, variables } = resolver;
  const [scheme] = schemesOf(resolver);
  const url = scheme?.server && serverUrl(scheme.server, variables);
  if (scheme === undefined || url === undefined) return false;
  const provider = new Provider(context.http, networkAccessOf(target.installed), signal);
  const client = await discoverResource(provider, url, challenge.wwwAuthenticate);
  if (client === undefined) return false;
  // A challenge names only the scopes that one request lacks, so those from earlier challenges are kept.
  const earlier = record.providers.find((known) => known.scheme === scheme.name)?.client;
  const scopes = [
    ...new Set([...(earlier?.issuer === client.issuer ? (earlier?.scopes ?? []) : []), ...(client.scopes ?? [])]),
  ];
  await context.vault.update(target.owner, target.installed.app.id, (current) => ({
    ...current,
    providers: [
      ...current.providers.filter((known) => known.scheme !== scheme.name),
      { scheme: scheme.name, client: { ...client, scopes } },
    ],
  }));
  return true;
}

/** Asks each of the app's remote MCP servers whether it wants a sign-in, without waiting for a call to fail. */
export async function probeServers(context: CredentialContext, target: CredentialTarget): Promise<void> {
  const provider = new Provider(context.http, networkAccessOf(target.installed));
  for (const { server } of schemesOf(await context.resolverFor(target))) {
    if (server === undefined) continue;
    const resolver = await context.resolverFor({ ...target, server });
    const url = serverUrl(server, resolver.variables);
    if (url === undefined || missingVariables(resolver).length > 0) continue;
    // The URL may hold a variable from the environment.
    if ((await resolver.unacceptedOrigins()).length > 0) continue;
    const ping = { jsonrpc: '2.0', id: 0, method: 'ping' };
    const reply = await provider.postJson(url, ping, { accept: 'application/json, text/event-stream' });
    // A server of the older SSE transport may refuse the method before it looks for a token.
    if (reply.status === 401 || server.transport === 'sse') await learnProvider(context, resolver, reply);
  }
}

function serverUrl(server: McpServer, variables: Record<string, string>): string | undefined {
  return server.transport === 'stdio' ? undefined : fillText(server.url, { args: {}, variables });
}
