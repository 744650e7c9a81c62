import {
  type CallToolResult,
  CLIENT_INFO_META_KEY,
  type ListToolsResult,
  McpServer,
  type Server,
  type ServerContext,
} from '@modelcontextprotocol/server';
import type { CallContext } from '../../gateway/types.js';
import type { Caller } from '../../model/caller.js';
import { isObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import type { CallResult, Progress } from '../../model/result.js';
import { VERSION } from '../../model/version.js';
import type { Runtime } from '../common/runtime.js';
import { traceFrom } from '../common/trace.js';
import { createAsker } from './elicitation/index.js';

const INSTRUCTIONS =
  "aai-bridge is a gateway to the user's apps. Their tools may be more than are listed: find one with search_tools, " +
  'and run it with execute_tool. When a result asks for consent, approval or sign-in, tell the user: only they can give it.';

/** Who is at the other end, apart from the name that the client gives itself. */
export type Principal = Omit<Caller, 'client'>;

/** Makes the SDK server for one connection or, over HTTP in the newer protocol, one request. */
export type ServerFactory = (principal: Principal) => McpServer;

export function createServerFactory(runtime: Runtime): ServerFactory {
  const { catalog, gateway } = runtime;
  const asker = createAsker(runtime);
  // Some clients never list again, so the first answers wait briefly for sources that have no cached copy.
  const warm = catalog.filled(LIMITS.coldStartMs);

  return (principal) => {
    const shell = new McpServer(
      { name: 'aai-bridge', version: VERSION },
      { ...asker.serverOptions, instructions: INSTRUCTIONS },
    );
    const { server } = shell;
    server.registerCapabilities({ tools: { listChanged: true } });
    const callerOf = (request: ServerContext): Caller => ({ ...principal, client: clientName(server, request) });

    server.setRequestHandler('tools/list', async (_message, request) => {
      await warm;
      return { tools: gateway.list({ caller: callerOf(request), surface: 'mcp' }).tools } as ListToolsResult;
    });
    server.setRequestHandler('tools/call', ({ params: { name, arguments: args = {} } }, request) => {
      const caller = callerOf(request);
      return asker.run(server, request, { caller, name, args }, async (ask, signal) => {
        await warm;
        return toMcpResult(
          await gateway.call({ name, arguments: args, caller, surface: 'mcp', ask, signal, ...contextOf(request) }),
        );
      });
    });
    return shell;
  };
}

function clientName(server: Server, { mcpReq }: ServerContext): string {
  const envelope: Record<string, unknown> = mcpReq.envelope ?? {};
  const info = envelope[CLIENT_INFO_META_KEY] ?? server.getClientVersion();
  return isObject(info) && typeof info.name === 'string' && info.name !== ''
    ? info.name.slice(0, 100)
    : 'Unknown client';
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
