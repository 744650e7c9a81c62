import { serveStdio as serveConnection } from '@modelcontextprotocol/server/stdio';
import { LOCAL_OWNER } from '../../model/caller.js';
import type { Runtime, Serving } from '../common/runtime.js';
import { announceChanges } from './changes.js';
import { withResourceListens } from './content/stdio-listens.js';
import { withDirectCalls } from './direct-calls.js';
import { LineTransport } from './line-transport.js';
import { createMcpService, type McpSession } from './server.js';

/** MCP over this process's stdin and stdout, in whichever protocol era the client opens with. */
export function serveStdio(runtime: Runtime): Serving {
  runtime.catalog.watch();
  const service = createMcpService(runtime);
  const transport = new LineTransport(process.stdin, process.stdout);
  let legacySession: McpSession | undefined;
  // Until the SDK has read `initialize`, the client has no name.
  const greeted = (): McpSession | undefined =>
    legacySession?.shell.server.getClientVersion() ? legacySession : undefined;
  const connection = serveConnection(
    ({ era }) => {
      const session = service.createSession(LOCAL_OWNER);
      announceChanges(session.shell, service, LOCAL_OWNER);
      if (era === 'legacy') legacySession = session;
      return session.shell;
    },
    {
      transport: withResourceListens(withDirectCalls(transport, greeted), service),
      onerror: (error) => runtime.log.debug(error.message),
    },
  );
  return { finished: transport.closed, close: () => connection.close() };
}
