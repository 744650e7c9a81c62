import type { Json, ValueObject } from '../../model/json.js';

/** Carries JSON-RPC messages to one server and back. */
export interface Channel {
  /**
   * Never rejects. On a transport that can reorder messages, it resolves once the server has received the message. For
   * a response it always resolves only once that has left this process.
   */
  send(message: ValueObject, options?: SendOptions): Promise<void> | undefined;
  /** Sets the negotiated protocol revision, for transports that send it with each request. */
  setRevision?(revision: string): void;
  close(): Promise<void>;
}

interface SendOptions {
  headers?: Record<string, string> | undefined;
  /** Closes the request's own stream. */
  signal?: AbortSignal | undefined;
  /** Called when the message can no longer be answered. */
  failed(error: unknown): void;
}

export interface ChannelEvents {
  message(message: Json): void;
  /** Called when the channel has closed and no more messages will arrive. */
  lost(error: unknown): void;
}

export type OpenChannel = (events: ChannelEvents) => Promise<Channel>;
