import type { CallToolResult, ListToolsResult, ServerContext } from '@modelcontextprotocol/server';
import type { CallContext } from '../../../gateway/types.js';
import type { Caller } from '../../../model/caller.js';
import { LIMITS } from '../../../model/limits.js';
import type { CallResult, Progress } from '../../../model/result.js';
import { traceFrom } from '../../../system/http/trace-context.js';
import { VERSION } from '../../../system/version.js';
import type { McpServices } from '../context.js';

export const SERVER_INFO = { name: 'aai-bridge', version: VERSION };

export const INSTRUCTIONS =
  "aai-bridge is a gateway to the user's apps. Their tools may be more than are listed: find one with search_tools, " +
  'and run it with execute_tool. When a result asks for consent, approval or sign-in, tell the user: only they can give it.';

/** MCP's two tool methods. It takes only types from the SDK, so it can answer before that is loaded. */
export interface ToolService {
  /** Some clients never list again, so the first answers wait briefly for sources that have no cached copy. */
  warm: Promise<void>;
  list(caller: Caller): Promise<ListToolsResult>;
  call(name: string, args: unknown, context: CallContext): Promise<CallToolResult>;
}

export function createToolService({ catalog, gateway }: McpServices): ToolService {
  let isWarm = false;
  const warm = catalog.filled(LIMITS.coldStartMs).then(() => {
    isWarm = true;
  });
  return {
    warm,
    async list(caller): Promise<ListToolsResult> {
      await warm;
      return { tools: gateway.list({ caller, surface: 'mcp' }).tools } as ListToolsResult;
    },
    async call(name, args, context): Promise<CallToolResult> {
      if (!isWarm && catalog.findTool(name, context.caller) === undefined) await warm;
      return toMcpResult(await gateway.call({ name, arguments: args, ...context }));
    },
  };
}

export function contextOf({
  mcpReq,
  http,
}: {
  mcpReq: Pick<ServerContext['mcpReq'], '_meta' | 'notify'>;
  http?: ServerContext['http'];
}): Pick<CallContext, 'onProgress' | 'trace'> {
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

export function toMcpResult({ content, structuredContent, _meta, error }: CallResult): CallToolResult {
  return {
    content,
    ...(structuredContent && { structuredContent }),
    ...(_meta && { _meta }),
    ...(error && { isError: true }),
  };
}
