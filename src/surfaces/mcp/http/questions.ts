import { randomUUID } from 'node:crypto';
import type { JSONRPCMessage, JSONRPCResponse, RequestId } from '@modelcontextprotocol/server';
import type { Owner } from '../../../model/caller.js';
import type { Mailboxes } from '../mailboxes.js';

/**
 * A session's requests to its client. Each process numbers its own from 0, so on the wire each has a unique id, which is
 * also the address at which any process can deliver the answer.
 */
export class Questions {
  private readonly open = new Map<unknown, { wireId: string; close(): void }>();

  constructor(
    private readonly session: { id: string; owner: Owner },
    private readonly mailboxes: Mailboxes,
    private readonly onAnswer: (answer: JSONRPCResponse) => void,
  ) {}

  get count(): number {
    return this.open.size;
  }

  /** The message as it goes to the client. */
  async forWire(message: JSONRPCMessage): Promise<JSONRPCMessage> {
    if (!('method' in message)) return message;
    if ('id' in message) return { ...message, id: await this.ask(message.id) };
    const withdrawn = message.method === 'notifications/cancelled' && this.open.get(message.params?.requestId);
    if (!withdrawn) return message;
    withdrawn.close();
    return { ...message, params: { ...message.params, requestId: withdrawn.wireId } };
  }

  async answer(response: JSONRPCResponse): Promise<void> {
    await this.mailboxes.deliver(this.session.owner, `${this.session.id}.${response.id}`, response);
  }

  close(): void {
    for (const { close } of this.open.values()) close();
  }

  private async ask(id: RequestId): Promise<string> {
    const wireId = randomUUID();
    const { letter, close } = await this.mailboxes.open<JSONRPCResponse>(
      this.session.owner,
      `${this.session.id}.${wireId}`,
    );
    this.open.set(id, { wireId, close });
    void letter.then((answer) => {
      this.open.delete(id);
      if (answer !== undefined) this.onAnswer({ ...answer, id });
    });
    return wireId;
  }
}
