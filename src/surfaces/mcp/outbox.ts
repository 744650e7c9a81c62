import { metaOf, type RpcMessage } from './messages.js';
import { META_KEYS } from './protocol.js';

/** Writes one serialised message. Returns false when the reader has fallen behind. */
type Write = (text: string) => boolean;

/**
 * Holds a connection's messages while its reader is behind. A notification that only reports the latest state replaces
 * its predecessor, so a flood of them takes no more room than one. All other messages are kept, in order.
 */
export class Outbox {
  private readonly held = new Map<string | symbol, string>();
  private heldLength = 0;
  private isBlocked = false;

  constructor(private readonly write: Write) {}

  /** The characters that wait to be written. */
  get length(): number {
    return this.heldLength;
  }

  send(message: RpcMessage, text: string = JSON.stringify(message)): void {
    if (!this.isBlocked) {
      this.isBlocked = !this.write(text);
      return;
    }
    const key = stateKeyOf(message) ?? Symbol();
    // Removing first moves the key to the end, so the notification never overtakes an earlier message.
    this.remove(key);
    this.held.set(key, text);
    this.heldLength += text.length;
  }

  /** Call when the reader has caught up. */
  resume(): void {
    this.isBlocked = false;
    for (const [key, text] of this.held) {
      this.remove(key);
      this.isBlocked = !this.write(text);
      if (this.isBlocked) return;
    }
  }

  /** Writes all that is held, however far behind the reader is. */
  flush(): void {
    while (this.held.size > 0) this.resume();
  }

  private remove(key: string | symbol): void {
    this.heldLength -= this.held.get(key)?.length ?? 0;
    this.held.delete(key);
  }
}

/** The same for two notifications of which the later makes the earlier obsolete. Undefined for any other message. */
function stateKeyOf(message: RpcMessage): string | undefined {
  if (
    !('method' in message) ||
    !/^notifications\/(progress|resources\/updated|\w+\/list_changed)$/.test(message.method)
  )
    return undefined;
  const { method, params } = message;
  return JSON.stringify([method, params?.progressToken, params?.uri, metaOf(params)[META_KEYS.subscriptionId]]);
}
