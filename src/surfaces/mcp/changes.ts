import type { McpServer } from '@modelcontextprotocol/server';
import type { Catalog } from '../../catalog/types.js';

/** Tells a connected client of each change to the catalog, until its connection closes. */
export function announceChanges({ server }: McpServer, catalog: Catalog): void {
  const stop = catalog.onChange(() => {
    // A client that is not listening yet will list afresh anyway.
    server.sendToolListChanged().catch(() => undefined);
  });
  const previous = server.onclose;
  server.onclose = (): void => {
    stop();
    previous?.();
  };
}
