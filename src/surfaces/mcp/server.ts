import {
  type CallToolResult,
  CLIENT_CAPABILITIES_META_KEY,
  CLIENT_INFO_META_KEY,
  type InputRequiredResult,
  McpServer,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { Content, type ContentList } from '../../gateway/content/content.js';
import type { CallContext } from '../../gateway/types.js';
import type { Caller } from '../../model/caller.js';
import type { McpServices } from './context.js';
import { createAsker } from './elicitation/index.js';
import type { Peer } from './elicitation/types.js';
import { type RequestHelp, registerContent } from './methods/content.js';
import { tasksExtension } from './methods/tasks.js';
import {
  contextOf,
  createToolService,
  INSTRUCTIONS,
  SERVER_INFO,
  type ToolService,
  toMcpResult,
} from './methods/tools.js';
import { callerFrom, type Principal } from './principal.js';

export const MODERN_REVISION = '2026-07-28';

type Client = Peer & { caller: Caller };

/** What every transport serves MCP from. One serves all of a process's connections. */
export interface McpService {
  createSession(principal: Principal): McpSession;
  /** `tools/call` without a session, which costs more to build than the call does to make. */
  callTool(client: Client, ...call: Parameters<McpSession['callTool']>): ReturnType<McpSession['callTool']>;
  content: Content;
  warm: ToolService['warm'];
  /** Returns the function that stops listening. */
  onListChange(caller: Caller, listener: (list: 'tools' | ContentList) => void): () => void;
}

/** For one connection or, over HTTP in the newer protocol, one request. */
export interface McpSession {
  shell: McpServer;
  /** The shell's handler of `tools/call`. */
  callTool(
    params: { name: string; arguments?: unknown },
    request: ServerContext,
  ): Promise<CallToolResult | InputRequiredResult>;
}

export function createMcpService(runtime: McpServices, tools: ToolService = createToolService(runtime)): McpService {
  const { catalog, gateway } = runtime;
  const asker = createAsker(runtime);
  const content = new Content(gateway);
  const { warm } = tools;

  const runFor = <T>(
    client: Client,
    request: ServerContext,
    { name, args }: { name: string; args: unknown },
    work: (context: CallContext) => Promise<T>,
  ): Promise<T | InputRequiredResult> =>
    asker.run(client, request, { caller: client.caller, name, args }, (ask, signal) =>
      work({ caller: client.caller, surface: 'mcp', ask, signal, ...contextOf(request) }),
    );
  const callToolFor: McpService['callTool'] = (client, { name, arguments: args = {} }, request) =>
    runFor(client, request, { name, args }, (context) => tools.call(name, args, context));

  function createSession(principal: Principal): McpSession {
    const callerOf = ({ mcpReq }: ServerContext): Caller => {
      const envelope: Record<string, unknown> | undefined = mcpReq.envelope;
      return callerFrom(principal, envelope?.[CLIENT_INFO_META_KEY] ?? server.getClientVersion());
    };
    const extensions = [tasksExtension(gateway.tasks, callerOf, toMcpResult)];
    const shell = new McpServer(SERVER_INFO, { ...asker.serverOptions, instructions: INSTRUCTIONS, extensions });
    const { server } = shell;
    const clientOf = (request: ServerContext): Client => {
      const usesRounds = (server.getNegotiatedProtocolVersion() ?? '') >= MODERN_REVISION;
      const envelope: Record<string, unknown> | undefined = request.mcpReq.envelope;
      const capabilities = usesRounds ? envelope?.[CLIENT_CAPABILITIES_META_KEY] : server.getClientCapabilities();
      return { caller: callerOf(request), usesRounds, capabilities };
    };
    const run: RequestHelp['run'] = (request, name, args, work) =>
      runFor(clientOf(request), request, { name, args }, work);
    const callTool: McpSession['callTool'] = (params, request) => callToolFor(clientOf(request), params, request);

    server.registerCapabilities({ tools: { listChanged: true } });
    server.setRequestHandler('tools/list', (_message, request) => tools.list(callerOf(request)));
    server.setRequestHandler('tools/call', ({ params }, request) => callTool(params, request));
    registerContent(server, content, { warm, callerOf, run });
    return { shell, callTool };
  }

  function onListChange(caller: Caller, listener: (list: 'tools' | ContentList) => void): () => void {
    const stopTools = catalog.onChange(() => listener('tools'));
    const stopContent = content.onListChange(caller, listener);
    return () => {
      stopTools();
      stopContent();
    };
  }

  return { createSession, callTool: callToolFor, content, warm, onListChange };
}
