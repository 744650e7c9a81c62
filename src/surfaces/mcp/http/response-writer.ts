import type { JSONRPCMessage } from '@modelcontextprotocol/server';
import { EventStream, KEEP_ALIVE_MS } from '../../http/event-stream.js';

/** The answer to one HTTP request: plain JSON if a single message comes soon, and else an event stream. */
export class Reply {
  readonly response: Promise<Response>;
  private respond: (response: Response) => void = () => undefined;
  private stream: EventStream | undefined;
  private readonly openLater = setTimeout(() => this.open(), KEEP_ALIVE_MS).unref();
  private hasEnded = false;

  /** `onGone` is called if the client leaves an open stream. */
  constructor(
    private readonly headers: Record<string, string> = {},
    private readonly onGone?: () => void,
  ) {
    this.response = new Promise((resolve) => {
      this.respond = resolve;
    });
  }

  /** Sends the headers of an event stream now. */
  open(): void {
    if (this.stream === undefined && !this.hasEnded) this.startStream().comment('open');
  }

  send(message: JSONRPCMessage): void {
    if (!this.hasEnded) (this.stream ?? this.startStream()).send('message', JSON.stringify(message));
  }

  end(last?: JSONRPCMessage): void {
    if (this.hasEnded) return;
    if (last === undefined) this.open();
    else if (this.stream !== undefined) this.send(last);
    else {
      const headers = { 'content-type': 'application/json', ...this.headers };
      this.respond(new Response(JSON.stringify(last), { headers }));
    }
    this.hasEnded = true;
    clearTimeout(this.openLater);
    this.stream?.end();
  }

  private startStream(): EventStream {
    const onEnd = (): void => {
      if (this.hasEnded) return;
      this.hasEnded = true;
      this.onGone?.();
    };
    clearTimeout(this.openLater);
    this.stream = new EventStream({ headers: this.headers, onEnd });
    this.respond(this.stream.response);
    return this.stream;
  }
}

export function rpcError(status: number, code: number, message: string, headers?: Record<string, string>): Response {
  return Response.json({ jsonrpc: '2.0', id: null, error: { code, message } }, { status, headers });
}
