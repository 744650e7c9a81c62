import type { ErrorCode } from './errors.js';
import type { JsonObject } from './json.js';

/** MCP's content blocks. */
export type ContentBlock =
  | { type: 'text'; text: string }
  | { type: 'image' | 'audio'; data: string; mimeType: string }
  | { type: 'resource'; resource: { uri: string; mimeType?: string } & ({ text: string } | { blob: string }) }
  | { type: 'resource_link'; uri: string; name: string; mimeType?: string };

/** What an executor gives back. JSON is compact text, so that no digit is lost. */
export interface Reply {
  content: ContentBlock[];
  /** The HTTP status or exit code. */
  status?: number;
  /** It came from the redirect that followed a write, so that write has been carried out whatever the reply says. */
  afterWrite?: boolean;
  structuredContent?: JsonObject;
  /** Marks an upstream server's error result, which is passed on unchanged. Every other failure is thrown. */
  isError?: boolean;
  _meta?: JsonObject;
}

/** The outcome of a call, as an agent reads it. */
export interface CallResult {
  /** The call's id in the audit log. */
  callId: string;
  content: ContentBlock[];
  structuredContent?: JsonObject;
  _meta?: JsonObject;
  /** Present when the call failed. `content` then says the same to the agent. */
  error?: { code: ErrorCode; message: string; retryable: boolean; retryAfterMs?: number };
}

export interface Progress {
  progress: number;
  total?: number;
  message?: string;
}

export function textReply(text: string, status?: number): Reply {
  return { content: [{ type: 'text', text }], status };
}

export function textOf(result: { content: ContentBlock[] }): string {
  return result.content.flatMap((block) => (block.type === 'text' ? [block.text] : [])).join('\n');
}
