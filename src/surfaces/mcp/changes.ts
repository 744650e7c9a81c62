import type { McpServer, Server } from '@modelcontextprotocol/server';
import { callerFrom, type Principal } from './principal.js';
import type { McpService } from './server.js';

/** Tells a connected client of each change to its lists, until its connection closes. */
export function announceChanges({ server }: McpServer, service: McpService, principal: Principal): void {
  const stop = service.onListChange(callerFrom(principal, undefined), (list) => {
    // A client that is not listening yet will list afresh anyway.
    server.notification({ method: `notifications/${list}/list_changed` }).catch(() => undefined);
  });
  whenClosed(server, stop);
}

export function whenClosed(server: Server, action: () => void): void {
  const previous = server.onclose;
  server.onclose = (): void => {
    action();
    previous?.();
  };
}
