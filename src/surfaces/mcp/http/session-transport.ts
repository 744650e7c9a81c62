import {
  INTERNAL_ERROR,
  type JSONRPCMessage,
  type JSONRPCRequest,
  type MessageExtraInfo,
  type RequestId,
  type Transport,
  type TransportSendOptions,
} from '@modelcontextprotocol/server';
import type { Owner } from '../../../model/caller.js';
import type { Mailboxes } from '../mailboxes.js';
import { Questions } from './questions.js';
import type { Reply } from './response-writer.js';

/** One process's end of a session: it matches what the server sends with the HTTP requests that are open here. */
export class SessionTransport implements Transport {
  onclose?: () => void;
  onmessage?: (message: JSONRPCMessage, extra?: MessageExtraInfo) => void;
  readonly questions: Questions;
  private readonly replies = new Map<unknown, Reply>();

  /** `sendUnrelated` takes what belongs to no open request. */
  constructor(
    session: { id: string; owner: Owner },
    mailboxes: Mailboxes,
    private readonly sendUnrelated: (message: JSONRPCMessage) => void,
  ) {
    this.questions = new Questions(session, mailboxes, (answer) => this.onmessage?.(answer));
  }

  get isBusy(): boolean {
    return this.replies.size > 0 || this.questions.count > 0;
  }

  async start(): Promise<void> {}

  /** The requests of a batch share one reply. */
  expect(requests: JSONRPCRequest[], reply: Reply): void {
    for (const { id } of requests) {
      // A client that reuses an id cannot tell the answers apart.
      if (this.replies.get(id) !== reply) this.settle(id);
      this.replies.set(id, reply);
    }
    if (requests.length > 1) reply.open();
  }

  async send(message: JSONRPCMessage, options?: TransportSendOptions): Promise<void> {
    if (!('method' in message)) return this.settle(message.id, message);
    const outgoing = await this.questions.forWire(message);
    const reply = this.replies.get(options?.relatedRequestId);
    return reply === undefined ? this.sendUnrelated(outgoing) : reply.send(outgoing);
  }

  /** A cancelled request has no answer. */
  settle(id: unknown, answer?: JSONRPCMessage): void {
    const reply = this.replies.get(id);
    if (reply === undefined) return;
    this.replies.delete(id);
    if (![...this.replies.values()].includes(reply)) reply.end(answer);
    else if (answer !== undefined) reply.send(answer);
  }

  async close(): Promise<void> {
    const error = {
      code: INTERNAL_ERROR,
      message: 'The session ended first. Check what the call did before you repeat it.',
    };
    for (const id of [...this.replies.keys()]) this.settle(id, { jsonrpc: '2.0', id: id as RequestId, error });
    this.questions.close();
    this.onclose?.();
  }
}
