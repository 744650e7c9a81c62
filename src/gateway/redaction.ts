import { BridgeError, toBridgeError } from '../model/errors.js';
import type { ContentBlock, Reply } from '../model/result.js';
import { redact } from '../system/redact.js';

/** Keeps one call's secrets out of all that the call gives back, since apps echo what they are sent. */
export class Redactor {
  /** The authorization's own list, which grows when a token is renewed. */
  secrets: readonly string[] = [];

  text(text: string): string {
    return redact(text, this.secrets);
  }

  reply(reply: Reply): Reply {
    if (this.secrets.length === 0) return reply;
    const { content, structuredContent, _meta } = reply;
    return {
      ...reply,
      content: content.map((block) => this.block(block)),
      structuredContent: this.data(structuredContent),
      _meta: this.data(_meta),
    };
  }

  error(error: unknown): unknown {
    if (this.secrets.length === 0 || !(error instanceof Error)) return error;
    const { code, message, retryable, retryAfterMs } = toBridgeError(error);
    const clean = this.text(message);
    return clean === error.message ? error : new BridgeError(code, clean, { retryable, retryAfterMs });
  }

  private block(block: ContentBlock): ContentBlock {
    if (block.type === 'text') return { ...block, text: this.text(block.text) };
    if (block.type === 'resource' && 'blob' in block.resource) {
      const bytes = this.text(Buffer.from(block.resource.blob, 'base64').toString('latin1'));
      return {
        ...block,
        resource: {
          ...block.resource,
          uri: this.text(block.resource.uri),
          blob: Buffer.from(bytes, 'latin1').toString('base64'),
        },
      };
    }
    return 'data' in block ? block : this.data(block);
  }

  private data<T>(value: T): T {
    if (value === undefined) return value;
    return JSON.parse(
      JSON.stringify(value, (_key: string, item: unknown) => (typeof item === 'string' ? this.text(item) : item)),
    );
  }
}
