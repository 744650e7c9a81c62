import type { Server, ServerContext, Transport } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { LOCAL_OWNER } from '../../model/caller.js';
import { announceChanges } from './changes.js';
import { withResourceListens } from './content/stdio-listens.js';
import type { McpServices } from './context.js';
import type { DirectCall } from './direct-calls.js';
import type { ToolService } from './methods/tools.js';
import { createMcpService, type McpSession } from './server.js';

/** Has the SDK serve a stdio connection, in either protocol era. Gives the direct way to call, once there is one. */
export function serveWithSdk(
  runtime: McpServices,
  tools: ToolService,
  transport: Transport,
): () => DirectCall | undefined {
  const service = createMcpService(runtime, tools);
  let legacySession: McpSession | undefined;
  serveStdio(
    ({ era }) => {
      const session = service.createSession(LOCAL_OWNER);
      announceChanges(session.shell, service, LOCAL_OWNER);
      if (era === 'legacy') legacySession = session;
      return session.shell;
    },
    { transport: withResourceListens(transport, service), onerror: (error) => runtime.log.debug(error.message) },
  );
  return () => {
    const session = legacySession;
    // Until the SDK has read `initialize`, the client has no name.
    if (session?.shell.server.getClientVersion() === undefined) return undefined;
    return (params, signal) => session.callTool(params, contextFor(session.shell.server, params._meta, signal));
  };
}

/** As much of the SDK's context as a call of that era reads. */
function contextFor(server: Server, _meta: ServerContext['mcpReq']['_meta'], signal: AbortSignal): ServerContext {
  const mcpReq: Partial<ServerContext['mcpReq']> = {
    _meta,
    signal,
    send: server.request.bind(server),
    notify: server.notification.bind(server),
  };
  return { mcpReq } as ServerContext;
}
