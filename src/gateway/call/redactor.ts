import { BridgeError, toBridgeError } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { Authorization } from '../../model/ports/credentials.js';
import type { ContentBlock, Reply } from '../../model/result.js';
import { redact } from '../../system/text/redact.js';

/** Removes a call's secrets from everything that the call returns, since apps often echo what they are sent. */
export class Redactor {
  authorization: Authorization | undefined;

  /** Not cached, because the list grows when a token is renewed. */
  private get secrets(): readonly string[] {
    return this.authorization?.secrets ?? [];
  }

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

  /** Redacts both the keys and the values of plain JSON. */
  data<T>(value: T): T {
    if (value === undefined || this.secrets.length === 0) return value;
    const clean = (_key: string, item: unknown): unknown => {
      if (typeof item === 'string') return this.text(item);
      if (!isObject(item)) return item;
      return Object.fromEntries(Object.entries(item).map(([key, inner]) => [this.text(key), inner]));
    };
    return JSON.parse(JSON.stringify(value, clean));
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
}
