import { serveStdio as serveConnection } from '@modelcontextprotocol/server/stdio';
import { LOCAL_OWNER } from '../../model/caller.js';
import type { Runtime, Serving } from '../common/runtime.js';
import { announceChanges } from './changes.js';
import { LineTransport } from './line-transport.js';
import { createServerFactory } from './server.js';

/** MCP over this process's stdin and stdout, in whichever protocol era the client opens with. */
export function serveStdio(runtime: Runtime): Serving {
  runtime.catalog.watch();
  const createServer = createServerFactory(runtime);
  const transport = new LineTransport(process.stdin, process.stdout);
  const connection = serveConnection(
    () => {
      const server = createServer(LOCAL_OWNER);
      announceChanges(server, runtime.catalog);
      return server;
    },
    { transport, onerror: (error) => runtime.log.debug(error.message) },
  );
  return { finished: transport.closed, close: () => connection.close() };
}
