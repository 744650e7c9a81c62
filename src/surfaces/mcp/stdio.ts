import { serveStdio as serveConnection } from '@modelcontextprotocol/server/stdio';
import { LOCAL_OWNER } from '../../model/caller.js';
import type { Runtime, Serving } from '../common/runtime.js';
import { announceChanges } from './changes.js';
import { withResourceListens } from './content/stdio-listens.js';
import { LineTransport } from './line-transport.js';
import { createMcpService } from './server.js';

/** MCP over this process's stdin and stdout, in whichever protocol era the client opens with. */
export function serveStdio(runtime: Runtime): Serving {
  runtime.catalog.watch();
  const service = createMcpService(runtime);
  const transport = new LineTransport(process.stdin, process.stdout);
  const connection = serveConnection(
    () => {
      const server = service.createServer(LOCAL_OWNER);
      announceChanges(server, service, LOCAL_OWNER);
      return server;
    },
    { transport: withResourceListens(transport, service), onerror: (error) => runtime.log.debug(error.message) },
  );
  return { finished: transport.closed, close: () => connection.close() };
}
