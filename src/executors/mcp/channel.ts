import type { Json, ValueObject } from '../../model/json.js';

/** Carries JSON-RPC messages to one server and back. */
export interface Channel {
  /** Never rejects. Where messages can overtake each other, it resolves once the server has this one. */
  send(message: ValueObject, options?: SendOptions): Promise<void> | undefined;
  /** Says which revision was agreed, where the transport has to repeat it. */
  setRevision?(revision: string): void;
  close(): Promise<void>;
}

interface SendOptions {
  headers?: Record<string, string> | undefined;
  /** Closes the request's own stream. */
  signal?: AbortSignal | undefined;
  /** No answer to this message will come any more. */
  failed(error: unknown): void;
}

export interface ChannelEvents {
  message(message: Json): void;
  /** Nothing more will arrive. */
  lost(error: unknown): void;
}

export type OpenChannel = (events: ChannelEvents) => Promise<Channel>;
