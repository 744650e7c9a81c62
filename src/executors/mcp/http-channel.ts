import {
  type JSONRPCMessage,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Transport,
} from '@modelcontextprotocol/client';
import { BridgeError } from '../../model/errors.js';
import type { Json } from '../../model/json.js';
import type { HttpClient } from '../../model/ports/http.js';
import { untilAborted } from '../../system/abort.js';
import type { Channel, ChannelEvents } from './channel.js';
import type { HttpEndpoint } from './endpoint.js';
import { serverFetch, withExactBody } from './server-fetch.js';

const TERMINATE_TIMEOUT_MS = 500;

/** Streamable HTTP or the older SSE transport, from the SDK, over our own HTTP client. */
export async function openHttpChannel(
  http: HttpClient,
  endpoint: HttpEndpoint,
  events: ChannelEvents,
  signal: AbortSignal,
): Promise<Channel> {
  const url = new URL(endpoint.url);
  const isSse = endpoint.transport === 'sse';
  const closedEarly = (): BridgeError =>
    new BridgeError(
      'SERVICE_UNAVAILABLE',
      `The MCP server of ${endpoint.appId} closed the connection before it answered. It may have acted on the call.`,
    );
  let streamFailure: unknown;
  const fetch = serverFetch(http, endpoint, (error) => {
    streamFailure = error;
    events.lost(error);
  });
  const transport: Transport = isSse
    ? new SSEClientTransport(url, { fetch })
    : new StreamableHTTPClientTransport(url, { fetch });
  transport.onmessage = (message) => events.message(message as Json);
  // An SSE session ends with its stream. The transport would reconnect, but the new stream would have had no handshake.
  transport.onerror = (error) => {
    if (isSse && 'event' in error) events.lost(closedEarly());
  };

  try {
    await untilAborted(transport.start(), signal);
  } catch (error) {
    await transport.close();
    throw streamFailure ?? error;
  }

  return {
    send(message, options): Promise<void> {
      return transport
        .send(withExactBody(message) as JSONRPCMessage, {
          headers: options?.headers,
          requestSignal: options?.signal,
          onRequestStreamEnd: () => options?.failed(closedEarly()),
        })
        .catch((error: unknown) => options?.failed(error));
    },
    setRevision: (revision) => transport.setProtocolVersion?.(revision),
    async close(): Promise<void> {
      if (transport instanceof StreamableHTTPClientTransport) {
        await untilAborted(transport.terminateSession(), AbortSignal.timeout(TERMINATE_TIMEOUT_MS)).catch(() => {});
      }
      await transport.close();
    },
  };
}
