import { stringifyJson } from '../../system/json.js';

export type Send = (event: string, data: unknown) => void;

const HEADERS = { 'content-type': 'text/event-stream', 'cache-control': 'no-store', 'x-accel-buffering': 'no' };
const HEARTBEAT_MS = 15_000;
/** A client that reads more slowly than this fills is cut off, and catches up by asking. */
const BUFFER_BYTES = 1024 * 1024;

/** Server-sent events until a signal aborts or the client leaves. `open` starts sending, and gives the way to stop. */
export function eventStream(signals: AbortSignal[], open: (send: Send) => Promise<() => void>): Response {
  const over = new AbortController();
  const stop = (): void => over.abort();
  const start = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const end = (): void => {
      if (!over.signal.aborted) controller.close();
      stop();
    };
    const write = (text: string): void => {
      if ((controller.desiredSize ?? 0) <= 0) end();
      if (!over.signal.aborted) controller.enqueue(Buffer.from(text));
    };
    const close = await open((event, data) => write(frame(event, data)));
    if (signals.some(({ aborted }) => aborted)) end();
    if (over.signal.aborted) return close();
    const heartbeat = setInterval(() => write(':\n\n'), HEARTBEAT_MS).unref();
    for (const signal of signals) signal.addEventListener('abort', end);
    over.signal.addEventListener('abort', () => {
      for (const signal of signals) signal.removeEventListener('abort', end);
      clearInterval(heartbeat);
      close();
    });
  };
  const strategy = new ByteLengthQueuingStrategy({ highWaterMark: BUFFER_BYTES });
  return new Response(new ReadableStream({ start, cancel: stop }, strategy), { headers: HEADERS });
}

/** A stream that is complete from the start. */
export function eventList(event: string, items: readonly unknown[]): Response {
  return new Response(items.map((item) => frame(event, item)).join(''), { headers: HEADERS });
}

function frame(event: string, data: unknown): string {
  return `event: ${event}\ndata: ${stringifyJson(data)}\n\n`;
}
