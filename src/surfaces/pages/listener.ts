import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { toNodeHandler } from '@modelcontextprotocol/node';
import type { PolicyService } from '../../policy/index.js';
import { createPageHandler } from './handler.js';
import { Tabs } from './tabs.js';

export interface PageListener {
  tabs: Tabs;
  close(): void;
}

/** Serves the pages on a free loopback port. It never keeps the process alive. */
export async function listenOnLoopback(policy: PolicyService): Promise<PageListener> {
  const server = createServer().unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  const tabs = new Tabs(policy, `http://${host}`);
  const handle = toNodeHandler({ fetch: createPageHandler(policy, tabs) });
  server.on('connection', (socket) => socket.unref());
  server.on('request', (request, response) => {
    // A site whose name was pointed at this address still sends its own name.
    if (request.headers.host === host) void handle(request, response);
    else response.writeHead(403).end();
  });
  return { tabs, close: () => server.close().closeIdleConnections() };
}
