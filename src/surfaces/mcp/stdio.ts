import { LOCAL_OWNER } from '../../model/caller.js';
import type { Serving } from '../../model/ports/serving.js';
import { callerFrom, type Era, type McpServices } from './context.js';
import { Dispatcher, type Exchange } from './dispatcher.js';
import { LEGACY_ERA } from './eras/legacy.js';
import { assertSupported, isModernMessage, revisionOf, unsupportedRevision } from './eras/modern.js';
import { LineTransport } from './line-transport.js';
import { errorResponse, isRequest, type RpcMessage, type RpcRequest } from './messages.js';
import { listChanged } from './methods/subscriptions.js';
import { createServer } from './server.js';

/** MCP over this process's stdin and stdout. The client's first messages settle the era of the whole connection. */
export function serveStdio(services: McpServices): Serving {
  services.catalog.watch();
  const server = createServer(services);
  const lines = new LineTransport(process.stdin, process.stdout, receive);
  const exchange: Exchange = {
    send: (message) => lines.send(message),
    end: (response) => response && lines.send(response),
  };
  const dispatcher = new Dispatcher(server.methods, LOCAL_OWNER, exchange);
  let settledEra: Era | undefined;
  let stopWatching: (() => void) | undefined;

  function receive(message: RpcMessage): void {
    if (!isRequest(message)) {
      dispatcher.receive(message);
      return;
    }
    try {
      void dispatcher.dispatch(message, eraOf(message), exchange);
    } catch (error) {
      lines.send(errorResponse(message.id, error));
    }
  }

  function eraOf(request: RpcRequest): Era {
    if (settledEra === undefined) return negotiate(request);
    if (settledEra.name === 'modern' && request.method === 'initialize' && !isModernMessage(request)) {
      const requested = request.params?.protocolVersion;
      throw unsupportedRevision(typeof requested === 'string' ? requested : undefined);
    }
    return settledEra;
  }

  function negotiate(request: RpcRequest): Era {
    if (isModernMessage(request)) {
      assertSupported(revisionOf(request));
      // A client may probe with `server/discover`, and then fall back to `initialize`.
      if (request.method !== 'server/discover') settledEra = server.modernEra;
      return server.modernEra;
    }
    settledEra = LEGACY_ERA;
    // A legacy client hears of every change to its lists without asking.
    stopWatching = server.watchLists(callerFrom(LOCAL_OWNER), (list) => lines.send(listChanged(list)));
    return settledEra;
  }

  const finished = lines.closed.then(() => {
    stopWatching?.();
    dispatcher.close();
  });
  return {
    finished,
    close(): Promise<void> {
      lines.close();
      return finished;
    },
  };
}
