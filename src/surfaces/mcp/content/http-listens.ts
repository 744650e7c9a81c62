import {
  createMcpHandler,
  InMemoryServerEventBus,
  type McpHttpHandler,
  type ServerEventBus,
} from '@modelcontextprotocol/server';
import { type ListenRequest, listenerOf, subscribeToListed } from '../methods/subscriptions.js';
import type { Principal } from '../principal.js';
import type { McpService } from '../server.js';

/** Serves `subscriptions/listen` over HTTP. Each stream has its own bus, so that no user hears of another's resources. */
export class HttpListens {
  private readonly handlers = new Set<McpHttpHandler>();

  constructor(private readonly service: McpService) {}

  async serve(request: Request, message: ListenRequest, principal: Principal): Promise<Response> {
    const { content, warm, onListChange, createSession } = this.service;
    const caller = listenerOf(message, principal);
    const events = new InMemoryServerEventBus();
    const wanted = new AbortController();
    const end = (): void => {
      wanted.abort();
      this.handlers.delete(handler);
    };
    const bus: ServerEventBus = {
      publish: (event) => events.publish(event),
      subscribe(listener): () => void {
        const stops = [
          events.subscribe(listener),
          onListChange(caller, (list) => events.publish({ kind: `${list}_list_changed` })),
          end,
        ];
        return () => {
          for (const stop of stops) stop();
        };
      },
    };
    const handler = createMcpHandler(() => createSession(principal).shell, { legacy: 'reject', bus });
    this.handlers.add(handler);
    try {
      await warm;
      const updated = (uri: string): void => events.publish({ kind: 'resource_updated', uri });
      await subscribeToListed(content, message, { caller, signal: wanted.signal, updated });
      return await handler.fetch(request, { parsedBody: message });
    } finally {
      if (events.listenerCount === 0) end();
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.handlers].map((handler) => handler.close()));
  }
}
