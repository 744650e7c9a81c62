import {
  type CallToolResult,
  CLIENT_INFO_META_KEY,
  type InputRequiredResult,
  McpServer,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { Content, type ContentList } from '../../gateway/content/content.js';
import type { Caller } from '../../model/caller.js';
import type { Runtime } from '../common/runtime.js';
import { type RequestHelp, registerContent } from './content/register.js';
import { createAsker } from './elicitation/index.js';
import { callerFrom, type Principal } from './principal.js';
import { tasksExtension } from './tasks.js';
import {
  contextOf,
  createToolService,
  INSTRUCTIONS,
  SERVER_INFO,
  type ToolService,
  toMcpResult,
} from './tool-service.js';

/** What every transport serves MCP from. One serves all of a process's connections. */
export interface McpService {
  createSession(principal: Principal): McpSession;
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

export function createMcpService(runtime: Runtime, tools: ToolService = createToolService(runtime)): McpService {
  const { catalog, gateway } = runtime;
  const asker = createAsker(runtime);
  const content = new Content(gateway);
  const { warm } = tools;

  function createSession(principal: Principal): McpSession {
    const callerOf = ({ mcpReq }: ServerContext): Caller => {
      const envelope: Record<string, unknown> | undefined = mcpReq.envelope;
      return callerFrom(principal, envelope?.[CLIENT_INFO_META_KEY] ?? server.getClientVersion());
    };
    const extensions = [tasksExtension(gateway.tasks, callerOf, toMcpResult)];
    const shell = new McpServer(SERVER_INFO, { ...asker.serverOptions, instructions: INSTRUCTIONS, extensions });
    const { server } = shell;
    const run: RequestHelp['run'] = (request, name, args, work) => {
      const caller = callerOf(request);
      return asker.run(server, request, { caller, name, args }, (ask, signal) =>
        work({ caller, surface: 'mcp', ask, signal, ...contextOf(request) }),
      );
    };
    const callTool: McpSession['callTool'] = ({ name, arguments: args = {} }, request) =>
      run(request, name, args, (context) => tools.call(name, args, context));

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

  return { createSession, content, warm, onListChange };
}
