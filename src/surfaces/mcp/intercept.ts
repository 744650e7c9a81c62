import type { JSONRPCMessage, Transport } from '@modelcontextprotocol/server';

export interface Interceptor {
  /** `pass` hands a message on to the SDK. */
  received(message: JSONRPCMessage, pass: (message: JSONRPCMessage) => void): void;
  sent?(message: JSONRPCMessage): void;
  /** The client has cancelled a request of its own. */
  cancelled(id: unknown): void;
  closed(): void;
}

/** The same transport, with each message shown to the interceptor first. */
export function intercept(wire: Transport, interceptor: Interceptor): Transport {
  const transport: Transport = {
    start: () => wire.start(),
    close: () => wire.close(),
    send(message, options): Promise<void> {
      interceptor.sent?.(message);
      return wire.send(message, options);
    },
  };
  const pass = (message: JSONRPCMessage): void => transport.onmessage?.(message);
  wire.onerror = (error) => transport.onerror?.(error);
  wire.onclose = () => {
    interceptor.closed();
    transport.onclose?.();
  };
  wire.onmessage = (message) => {
    if ('method' in message && message.method === 'notifications/cancelled')
      interceptor.cancelled(message.params?.requestId);
    interceptor.received(message, pass);
  };
  return transport;
}
