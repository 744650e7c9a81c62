import type { Readable, Writable } from 'node:stream';
import { failureOf } from '../../gateway/outcome.js';
import { isObject } from '../../model/json.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import { escapeLineSeparators } from '../../system/json.js';
import { RPC_CODES } from '../../system/json-rpc.js';
import type { RequestId } from './messages.js';
import { cancelledIdOf, isMessage, isRequest, MAX_MESSAGE_BYTES, parseMessage, type RpcMessage } from './messages.js';
import { Outbox } from './outbox.js';

const NEWLINE = 0x0a;
/** When input ends, answers that are nearly ready still go out, as `echo … | aai-bridge` expects. */
const LAST_ANSWERS_MS = 1000;
/** How much of each end of an oversized message is kept, to find its id. */
const EDGE_BYTES = 512;
/** With this much unwritten, the client counts as behind. No less than the stream's high-water mark, so `drain` follows. */
const OUTPUT_BUFFER = 64 * 1024;
/**
 * With this many characters waiting for the client, no more of its requests are read. It is generous, because a client
 * that writes all its requests before it reads would otherwise deadlock.
 */
const MAX_BACKLOG = 16 * 1024 * 1024;

/**
 * Frames MCP's messages over stdio, one a line. A line that is too long or is no message is answered here, and the
 * connection stays open.
 */
export class LineTransport {
  readonly closed: Promise<void>;
  private markClosed: () => void = () => undefined;
  private readonly unanswered = new Set<unknown>();
  private readonly outbox = new Outbox((line) => this.writeLine(line));
  private pieces: Buffer[] = [];
  private length = 0;
  private unwritten = '';
  private hasInputEnded = false;
  private isClosed = false;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
    private readonly onMessage: (message: RpcMessage) => void,
  ) {
    this.closed = new Promise((resolve) => {
      this.markClosed = resolve;
    });
    input.on('data', this.onData).once('end', this.onEnd).on('error', this.onEnd);
    output.on('drain', this.onDrain).on('error', () => this.close());
  }

  send(message: RpcMessage): void {
    if (this.isClosed) return;
    this.write(message);
    if ('method' in message) return;
    this.unanswered.delete(message.id);
    if (this.hasInputEnded && this.unanswered.size === 0) this.close();
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.outbox.flush();
    this.flush();
    this.input.off('data', this.onData).pause();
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

  private readonly onDrain = (): void => {
    this.outbox.resume();
    if (!this.isClosed && this.outbox.length < MAX_BACKLOG) this.input.resume();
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
    if (isOversized) this.refuseOversized(line);
    else if (line !== '') this.receive(line);
  }

  private receive(line: string): void {
    let message: unknown;
    try {
      message = parseMessage(line);
    } catch {
      this.writeError(null, RPC_CODES.parseError, 'Not JSON. Send one JSON-RPC message a line.');
      return;
    }
    if (isMessage(message)) this.deliver(message);
    else if (expectsResponse(message))
      this.writeError(
        isObject(message) ? (message.id ?? null) : null,
        RPC_CODES.invalidRequest,
        'Not a JSON-RPC 2.0 message.',
      );
  }

  private deliver(message: RpcMessage): void {
    if (!isRequest(message)) this.unanswered.delete(cancelledIdOf(message));
    // A listen request is answered only when it ends, so the end of input must not wait for it.
    else if (message.method !== 'subscriptions/listen') this.unanswered.add(message.id);
    this.onMessage(message);
  }

  /** Clients write the id before the parameters or after them, so one of the two ends holds it. */
  private refuseOversized(edges: string): void {
    const found = /^\{[^{]*?"id":\s*(\d+|"[^"\\]*")/.exec(edges) ?? /"id":\s*(\d+|"[^"\\]*")[^{}]*\}$/.exec(edges);
    const id: RequestId | null = JSON.parse(found?.[1] ?? 'null');
    const { content } = failureOf('', tooLarge('The arguments object', LIMITS.argumentBytes, 'Send less in one call.'));
    const isCall = id !== null && edges.includes('"tools/call"');
    if (isCall) this.write({ jsonrpc: '2.0', id, result: { resultType: 'complete', content, isError: true } });
    else this.writeError(id, RPC_CODES.invalidRequest, 'LIMIT_EXCEEDED: The message is too long.');
  }

  private writeError(id: unknown, code: number, message: string): void {
    this.write({ jsonrpc: '2.0', id: id as RequestId | null, error: { code, message } });
  }

  private write(message: RpcMessage): void {
    this.outbox.send(message, `${escapeLineSeparators(JSON.stringify(message))}\n`);
    if (this.outbox.length >= MAX_BACKLOG) this.input.pause();
  }

  private writeLine(line: string): boolean {
    const isFirst = this.unwritten === '';
    this.unwritten += line;
    // With many calls in flight, the answers of one turn share a system call. A lone answer does not wait.
    if (this.unanswered.size <= 1 || this.unwritten.length >= OUTPUT_BUFFER) this.flush();
    else if (isFirst) setImmediate(() => this.flush());
    return this.output.writableLength < OUTPUT_BUFFER;
  }

  private flush(): void {
    if (this.unwritten !== '') this.output.write(this.unwritten);
    this.unwritten = '';
  }
}

/** JSON-RPC never answers a notification or a response, even a malformed one. */
function expectsResponse(malformed: unknown): boolean {
  return !isObject(malformed) || malformed.jsonrpc !== '2.0' || ('method' in malformed && 'id' in malformed);
}
