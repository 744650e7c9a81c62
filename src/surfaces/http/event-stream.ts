/** Proxies and clients drop a connection that stays silent. */
export const KEEP_ALIVE_MS = 15_000;
/** With this much unread, the client counts as behind. */
const BUFFER_BYTES = 64 * 1024;
const HEADERS = {
  'content-type': 'text/event-stream',
  'cache-control': 'no-cache, no-store, no-transform',
  'x-accel-buffering': 'no',
};

export interface EventStreamOptions {
  headers?: Record<string, string>;
  /** A client that leaves this much unread is cut off. There is no limit when absent. */
  maxUnreadBytes?: number;
  /** Called whenever the client is ready for more. */
  onDrain?(): void;
  /** Called once, however the stream ends. */
  onEnd?(): void;
}

/** Writes server-sent events into the body of a response. Whatever is sent after the end is dropped. */
export class EventStream {
  readonly response: Response;
  private controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  private readonly keepAlive = setInterval(() => this.comment('keepalive'), KEEP_ALIVE_MS).unref();

  constructor(private readonly options: EventStreamOptions = {}) {
    const body = new ReadableStream<Uint8Array>(
      {
        start: (controller): void => {
          this.controller = controller;
        },
        pull: (): void => options.onDrain?.(),
        cancel: (): void => this.release(),
      },
      new ByteLengthQueuingStrategy({ highWaterMark: BUFFER_BYTES }),
    );
    this.response = new Response(body, { headers: { ...HEADERS, ...options.headers } });
  }

  /** `data` is one line, as compact JSON is. Returns false when the client is behind: hold more until `onDrain`. */
  send(event: string, data: string): boolean {
    this.write(`event: ${event}\ndata: ${data}\n\n`);
    return this.unreadBytes < BUFFER_BYTES;
  }

  /** Clients ignore a comment, but it shows them and any proxy that the stream is alive. */
  comment(text: string): void {
    this.write(`: ${text}\n\n`);
  }

  end(): void {
    this.controller?.close();
    this.release();
  }

  private get unreadBytes(): number {
    return BUFFER_BYTES - (this.controller?.desiredSize ?? 0);
  }

  private write(text: string): void {
    if (this.unreadBytes < (this.options.maxUnreadBytes ?? Number.POSITIVE_INFINITY))
      this.controller?.enqueue(Buffer.from(text));
    else this.end();
  }

  private release(): void {
    if (this.controller === undefined) return;
    this.controller = undefined;
    clearInterval(this.keepAlive);
    this.options.onEnd?.();
  }
}
