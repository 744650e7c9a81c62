import type { McpServer } from '../../model/bindings/mcp.js';
import { BridgeError } from '../../model/errors.js';
import { fillText } from '../../model/fill-template.js';
import { type InstalledApp, mayReachPrivate } from '../../model/installed-app.js';
import type { Authorization } from '../../model/ports/credentials.js';
import type { ProcessSpec } from '../../model/ports/processes.js';
import type { Template } from '../../model/template.js';
import { isWebUrl } from '../../system/paths.js';
import { processSpec } from '../common/command.js';

/** A server with its variables and credentials filled in. */
export type Endpoint = ({ transport: 'stdio' } & ProcessSpec) | HttpEndpoint;

export interface HttpEndpoint {
  transport: 'streamable-http' | 'sse';
  appId: string;
  url: string;
  headers: Record<string, string>;
  /** Credentials, added to the URL of each request. */
  query: Readonly<Record<string, string>>;
  allowPrivate: boolean;
}

export function endpointOf(server: McpServer, installed: InstalledApp, authorization: Authorization): Endpoint {
  if (server.transport === 'stdio') return { transport: 'stdio', ...processSpec(server, installed, authorization) };
  const appId = installed.app.id;
  const fill = (template: Template): string => fillText(template, { args: {}, variables: authorization.variables });
  const url = fill(server.url);
  if (!isWebUrl(url)) {
    throw new BridgeError(
      'INVALID_REQUEST',
      `The MCP server of ${appId} has no valid http or https URL. Correct its "url".`,
    );
  }
  const credentials = authorization.origins.includes(new URL(url).origin) ? authorization : undefined;
  const headers = [
    ...Object.entries(server.headers ?? {}).map(([name, value]): [string, string] => [name, fill(value)]),
    ...Object.entries({ ...installed.settings.headers, ...credentials?.headers }),
  ];
  return {
    transport: server.transport,
    appId,
    url,
    headers: Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value])),
    query: credentials?.query ?? {},
    allowPrivate: mayReachPrivate(installed),
  };
}
