import type { JSONRPCMessage } from '@modelcontextprotocol/server';

/** Proxies and clients drop a connection that stays silent. */
const KEEP_ALIVE_MS = 15_000;
const STREAM_HEADERS = {
  'content-type': 'text/event-stream',
  'cache-control': 'no-cache, no-transform',
  'x-accel-buffering': 'no',
};

/** The answer to one HTTP request: plain JSON if a single message comes soon, and else an event stream. */
export class Reply {
  readonly response: Promise<Response>;
  private respond: (response: Response) => void = () => undefined;
  private stream: ReadableStreamDefaultController<Uint8Array> | undefined;
  private readonly keepAlive = setInterval(() => this.write(': keepalive\n\n'), KEEP_ALIVE_MS).unref();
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
    if (this.stream === undefined) this.write(': open\n\n');
  }

  send(message: JSONRPCMessage): void {
    this.write(`event: message\ndata: ${JSON.stringify(message)}\n\n`);
  }

  end(last?: JSONRPCMessage): void {
    if (this.hasEnded) return;
    if (last !== undefined && this.stream === undefined) {
      const headers = { 'content-type': 'application/json', ...this.headers };
      this.respond(new Response(JSON.stringify(last), { headers }));
    } else {
      if (last === undefined) this.open();
      else this.send(last);
      this.stream?.close();
    }
    this.finish();
  }

  private write(text: string): void {
    if (this.hasEnded) return;
    if (this.stream === undefined) {
      const body = new ReadableStream<Uint8Array>({
        start: (controller): void => {
          this.stream = controller;
        },
        cancel: (): void => {
          this.finish();
          this.onGone?.();
        },
      });
      this.respond(new Response(body, { headers: { ...STREAM_HEADERS, ...this.headers } }));
    }
    this.stream?.enqueue(Buffer.from(text));
  }

  private finish(): void {
    this.hasEnded = true;
    clearInterval(this.keepAlive);
  }
}

export function rpcError(status: number, code: number, message: string, headers?: Record<string, string>): Response {
  return Response.json({ jsonrpc: '2.0', id: null, error: { code, message } }, { status, headers });
}
