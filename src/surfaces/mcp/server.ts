import {
  type CallToolResult,
  CLIENT_INFO_META_KEY,
  type InputRequiredResult,
  type ListToolsResult,
  McpServer,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { Content, type ContentList } from '../../gateway/content/content.js';
import type { CallContext } from '../../gateway/types.js';
import type { Caller } from '../../model/caller.js';
import { LIMITS } from '../../model/limits.js';
import type { CallResult, Progress } from '../../model/result.js';
import { VERSION } from '../../model/version.js';
import type { Runtime } from '../common/runtime.js';
import { traceFrom } from '../common/trace.js';
import { type RequestHelp, registerContent } from './content/register.js';
import { createAsker } from './elicitation/index.js';
import { callerFrom, type Principal } from './principal.js';
import { tasksExtension } from './tasks.js';

const INSTRUCTIONS =
  "aai-bridge is a gateway to the user's apps. Their tools may be more than are listed: find one with search_tools, " +
  'and run it with execute_tool. When a result asks for consent, approval or sign-in, tell the user: only they can give it.';

/** What every transport serves MCP from. One serves all of a process's connections. */
export interface McpService {
  createSession(principal: Principal): McpSession;
  content: Content;
  /** Some clients never list again, so the first answers wait briefly for sources that have no cached copy. */
  warm: Promise<void>;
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

export function createMcpService(runtime: Runtime): McpService {
  const { catalog, gateway } = runtime;
  const asker = createAsker(runtime);
  const content = new Content(gateway);
  let isWarm = false;
  const warm = catalog.filled(LIMITS.coldStartMs).then(() => {
    isWarm = true;
  });

  function createSession(principal: Principal): McpSession {
    const callerOf = ({ mcpReq }: ServerContext): Caller => {
      const envelope: Record<string, unknown> | undefined = mcpReq.envelope;
      return callerFrom(principal, envelope?.[CLIENT_INFO_META_KEY] ?? server.getClientVersion());
    };
    const extensions = [tasksExtension(gateway.tasks, callerOf, toMcpResult)];
    const shell = new McpServer(
      { name: 'aai-bridge', version: VERSION },
      { ...asker.serverOptions, instructions: INSTRUCTIONS, extensions },
    );
    const { server } = shell;
    const run: RequestHelp['run'] = (request, name, args, work) => {
      const caller = callerOf(request);
      return asker.run(server, request, { caller, name, args }, (ask, signal) =>
        work({ caller, surface: 'mcp', ask, signal, ...contextOf(request) }),
      );
    };
    const callTool: McpSession['callTool'] = ({ name, arguments: args = {} }, request) =>
      run(request, name, args, async (context) => {
        if (!isWarm && catalog.findTool(name, context.caller) === undefined) await warm;
        return toMcpResult(await gateway.call({ name, arguments: args, ...context }));
      });

    server.registerCapabilities({ tools: { listChanged: true } });
    server.setRequestHandler('tools/list', async (_message, request) => {
      await warm;
      return { tools: gateway.list({ caller: callerOf(request), surface: 'mcp' }).tools } as ListToolsResult;
    });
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

function contextOf({ mcpReq, http }: ServerContext): Pick<CallContext, 'onProgress' | 'trace'> {
  const progressToken = mcpReq._meta?.progressToken;
  const onProgress = (update: Progress): void => {
    // A client that has gone away misses nothing that matters.
    mcpReq.notify({ method: 'notifications/progress', params: { progressToken, ...update } }).catch(() => undefined);
  };
  return {
    onProgress: progressToken === undefined ? undefined : onProgress,
    trace: traceFrom((name) => mcpReq._meta?.[name] ?? http?.req?.headers.get(name)),
  };
}

function toMcpResult({ content, structuredContent, _meta, error }: CallResult): CallToolResult {
  return {
    content,
    ...(structuredContent && { structuredContent }),
    ...(_meta && { _meta }),
    ...(error && { isError: true }),
  };
}
