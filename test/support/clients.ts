import { Client as LegacyClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport as LegacyStdio } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport as LegacyHttp } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { ElicitRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { Client, StreamableHTTPClientTransport } from '../../node_modules/@modelcontextprotocol/client/dist/index.mjs';
import { StdioClientTransport } from '../../node_modules/@modelcontextprotocol/client/dist/stdio.mjs';
import { onFinished } from './lifetime.js';
import { transcript } from './plain-secrets.js';
import { BIN } from './project.js';
import type { Sandbox } from './sandbox.js';

/** `legacy` is the 1.x SDK, which opens with `initialize`; `modern` is the 2.x SDK on revision 2026-07-28. */
export const ERAS = ['legacy', 'modern'] as const;

export interface ConnectOptions {
  era?: (typeof ERAS)[number];
  name?: string;
  /** Declares elicitation and answers it. */
  elicit?: (params: { message: string; requestedSchema?: unknown }) => unknown;
  capabilities?: Record<string, unknown>;
  onToolsChanged?: () => void;
}

/** A real MCP client that launches the built command. */
export async function connectStdio(box: Sandbox, args: string[] = [], options: ConnectOptions = {}) {
  const Transport = options.era === 'modern' ? StdioClientTransport : LegacyStdio;
  const transport = new Transport({
    command: process.execPath,
    args: [BIN, ...args],
    env: box.env,
    cwd: box.root,
    stderr: 'pipe',
  });
  let stderr = '';
  transport.stderr?.on('data', (chunk) => {
    stderr += chunk;
    transcript.push(String(chunk));
  });
  return { ...(await connect(transport, options)), transport, stderr: () => stderr };
}

export function connectHttp(server: { url: string; token?: string }, options: ConnectOptions = {}) {
  const Transport = options.era === 'modern' ? StreamableHTTPClientTransport : LegacyHttp;
  const headers = server.token === undefined ? {} : { authorization: `Bearer ${server.token}` };
  return connect(new Transport(new URL('/mcp', server.url), { requestInit: { headers } }), options);
}

async function connect(transport, { era, name = 'test-client', elicit, capabilities, onToolsChanged }: ConnectOptions) {
  const settings = {
    capabilities: { ...(elicit && { elicitation: {} }), ...capabilities },
    listChanged: onToolsChanged && { tools: { autoRefresh: false, debounceMs: 0, onChanged: onToolsChanged } },
  };
  const info = { name, version: '1.0.0' };
  const client =
    era === 'modern'
      ? new Client(info, { ...settings, versionNegotiation: { mode: { pin: '2026-07-28' } } })
      : new LegacyClient(info, settings);
  if (elicit)
    client.setRequestHandler(era === 'modern' ? 'elicitation/create' : ElicitRequestSchema, ({ params }) =>
      elicit(params),
    );
  onFinished(() => client.close());
  await client.connect(transport);

  /** The result, with its text blocks joined as `text`. */
  async function call(tool: string, args: Record<string, unknown> = {}) {
    const result = await client.callTool({ name: tool, arguments: args });
    const text = result.content.flatMap((block) => (block.type === 'text' ? [block.text] : [])).join('\n');
    transcript.push(text);
    return { ...result, text, json: () => JSON.parse(text) };
  }
  const toolNames = async () => (await client.listTools()).tools.map((tool) => tool.name);
  return { client, call, toolNames };
}
