import type { Readable, Writable } from 'node:stream';
import type { JSONRPCMessage, Transport } from '@modelcontextprotocol/server';
import { failureOf } from '../../gateway/outcome.js';
import { isObject } from '../../model/json.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import { keepOnOneLine } from '../../system/json.js';
import { RPC_CODES } from '../../system/json-rpc.js';
import { MAX_MESSAGE_BYTES, parseMessage } from './messages.js';

const NEWLINE = 0x0a;
/** When input ends, answers that are nearly ready still go out, as `echo … | aai-bridge` expects. */
const LAST_ANSWERS_MS = 1000;
/** How much of each end of an oversized message is kept, to find its id. */
const EDGE_BYTES = 512;

/**
 * MCP's stdio transport. The SDK's own closes the connection on a long message, copies its buffer for every chunk,
 * and rounds long numbers.
 */
export class LineTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;
  readonly closed: Promise<void>;
  private markClosed: () => void = () => undefined;
  private readonly unanswered = new Set<unknown>();
  private pieces: Buffer[] = [];
  private length = 0;
  private unwritten = '';
  private hasInputEnded = false;
  private isClosed = false;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
  ) {
    this.closed = new Promise((resolve) => {
      this.markClosed = resolve;
    });
  }

  async start(): Promise<void> {
    this.input.on('data', this.onData).once('end', this.onEnd).on('error', this.onEnd);
    this.output.on('error', () => this.close());
  }

  async send(message: JSONRPCMessage): Promise<void> {
    if (this.isClosed) return;
    this.write(message);
    if ('method' in message) return;
    this.unanswered.delete(message.id);
    if (this.hasInputEnded && this.unanswered.size === 0) await this.close();
  }

  async close(): Promise<void> {
    if (this.isClosed) return;
    this.isClosed = true;
    this.flush();
    this.input.off('data', this.onData).pause();
    this.onclose?.();
    this.markClosed();
  }

  private readonly onData = (chunk: Buffer): void => {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end !== -1; end = chunk.indexOf(NEWLINE, start)) {
      this.collect(chunk.subarray(start, end));
      this.finishLine();
      start = end + 1;
    }
    if (start < chunk.length) this.collect(chunk.subarray(start));
  };

  private readonly onEnd = (): void => {
    this.finishLine();
    this.hasInputEnded = true;
    setTimeout(() => this.close(), this.unanswered.size === 0 ? 0 : LAST_ANSWERS_MS);
  };

  private collect(piece: Buffer): void {
    this.pieces.push(piece);
    this.length += piece.length;
    if (this.length <= MAX_MESSAGE_BYTES) return;
    const all = Buffer.concat(this.pieces);
    this.pieces = [Buffer.concat([all.subarray(0, EDGE_BYTES), all.subarray(-EDGE_BYTES)])];
  }

  private finishLine(): void {
    const [only] = this.pieces;
    const line = (only !== undefined && this.pieces.length === 1 ? only : Buffer.concat(this.pieces)).toString().trim();
    const isOversized = this.length > MAX_MESSAGE_BYTES;
    this.pieces = [];
    this.length = 0;
    if (isOversized) this.refuse(line);
    else if (line !== '') this.receive(line);
  }

  private receive(line: string): void {
    let message: unknown;
    try {
      message = parseMessage(line);
    } catch {
      this.write({
        jsonrpc: '2.0',
        id: null,
        error: { code: RPC_CODES.parseError, message: 'Not JSON. Send one JSON-RPC message a line.' },
      });
      return;
    }
    if (!isObject(message) || message.jsonrpc !== '2.0') {
      const id = isObject(message) ? (message.id ?? null) : null;
      this.write({
        jsonrpc: '2.0',
        id,
        error: { code: RPC_CODES.invalidRequest, message: 'Not a JSON-RPC 2.0 message.' },
      });
      return;
    }
    if (message.method === 'notifications/cancelled' && isObject(message.params))
      this.unanswered.delete(message.params.requestId);
    else if ('id' in message && 'method' in message && message.method !== 'subscriptions/listen')
      this.unanswered.add(message.id);
    // The SDK checks the rest of the shape.
    this.onmessage?.(message as JSONRPCMessage);
  }

  /** Clients write the id before the parameters or after them, so one of the two ends holds it. */
  private refuse(edges: string): void {
    const found = /^\{[^{]*?"id":\s*(\d+|"[^"\\]*")/.exec(edges) ?? /"id":\s*(\d+|"[^"\\]*")[^{}]*\}$/.exec(edges);
    const id: unknown = JSON.parse(found?.[1] ?? 'null');
    const { content } = failureOf('', tooLarge('The arguments object', LIMITS.argumentBytes, 'Send less in one call.'));
    const isCall = id !== null && edges.includes('"tools/call"');
    const answer = isCall
      ? { result: { resultType: 'complete', content, isError: true } }
      : { error: { code: RPC_CODES.invalidRequest, message: 'LIMIT_EXCEEDED: The message is too long.' } };
    this.write({ jsonrpc: '2.0', id, ...answer });
  }

  private write(message: object): void {
    const isFirst = this.unwritten === '';
    this.unwritten += `${keepOnOneLine(JSON.stringify(message))}\n`;
    // With many calls in flight, the answers of one turn share a system call. A lone answer does not wait.
    if (this.unanswered.size <= 1) this.flush();
    else if (isFirst) setImmediate(() => this.flush());
  }

  private flush(): void {
    if (this.unwritten !== '') this.output.write(this.unwritten);
    this.unwritten = '';
  }
}
