import type { Variable } from '../../model/auth.js';
import type { McpServer, Upstream } from '../../model/bindings/mcp.js';
import type { JsonObject } from '../../model/json.js';
import { isWebUrl } from '../../system/paths.js';
import { readCommand } from './command.js';
import { compact, unlessEmpty } from './compact.js';
import { Field } from './field.js';
import { Variables } from './variables.js';

const TRANSPORTS = ['stdio', 'http', 'streamable-http', 'sse', 'local', 'remote'] as const;

/** One entry of an `mcpServers` block, as any client writes it. A command starts in `directory` unless it says otherwise. */
export function readMcpServer(entry: JsonObject, directory?: string): { upstream: Upstream; variables: Variable[] } {
  const variables = new Variables();
  const upstream = readUpstream(new Field(entry), variables, directory);
  if (upstream.server.transport === 'stdio' && directory !== undefined) upstream.server.cwd ??= directory;
  // Some clients give `timeout` in seconds and others in milliseconds. A value under 1000 must be seconds.
  if (entry.timeoutMs === undefined && upstream.timeoutMs !== undefined && upstream.timeoutMs < 1000)
    upstream.timeoutMs *= 1000;
  return { upstream, variables: variables.list };
}

export function readUpstream(entry: Field, variables: Variables, directory?: string): Upstream {
  const timeoutMs = entry.get('timeoutMs', 'timeout').positiveNumber();
  return compact({ server: readServer(entry, variables, directory), timeoutMs });
}

function readServer(entry: Field, variables: Variables, directory: string | undefined): McpServer {
  const transport = entry.get('transport', 'type').choice(TRANSPORTS);
  const address = entry.get('url', 'httpUrl', 'serverUrl');
  const hasCommand = entry.get('command').isPresent;
  if (!hasCommand && !address.isPresent) {
    throw entry.get('command').error('is missing. Give the MCP server a "command" to start, or a "url" to reach.');
  }
  const isLocal = transport === undefined ? hasCommand : transport === 'stdio' || transport === 'local';
  if (isLocal) return { transport: 'stdio', ...readCommand(entry, variables, directory) };

  const url = address.requiredString('https://example.com/mcp');
  if (!url.includes('${') && !isWebUrl(url)) throw address.expected('a URL that starts with https:// or http://');
  const headers = variables.templateMap(entry.get('headers', 'httpHeaders'));
  const tokenVariable = entry.get('bearerTokenEnvVar').string();
  if (tokenVariable !== undefined) headers.Authorization = ['Bearer ', variables.use(tokenVariable)];
  const isSse = transport === undefined ? /\/sse\/?(\?|$)/.test(url) : transport === 'sse';
  return compact({
    transport: isSse ? 'sse' : 'streamable-http',
    url: variables.template(url),
    headers: unlessEmpty(headers),
  });
}
