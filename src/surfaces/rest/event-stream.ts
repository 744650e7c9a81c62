import { stringifyJson } from '../../system/json.js';
import { EventStream } from '../http/event-stream.js';

export type Send = (event: string, data: unknown) => void;

/** A client that falls this far behind is cut off, and catches up by asking. */
const MAX_UNREAD_BYTES = 1024 * 1024;

/** Events until a signal aborts or the client leaves. `open` starts sending, and resolves to the function that stops. */
export async function eventStream(
  signals: AbortSignal[],
  open: (send: Send) => Promise<() => void>,
): Promise<Response> {
  const ended = new AbortController();
  const stream = new EventStream({ maxUnreadBytes: MAX_UNREAD_BYTES, onEnd: () => ended.abort() });
  const end = (): void => stream.end();
  const stop = await open((event, data) => stream.send(event, stringifyJson(data))).catch((error: unknown) => {
    end();
    throw error;
  });
  if (signals.some(({ aborted }) => aborted)) end();
  for (const signal of signals) signal.addEventListener('abort', end, { signal: ended.signal });
  if (ended.signal.aborted) stop();
  else ended.signal.addEventListener('abort', stop);
  return stream.response;
}

/** A stream that is complete from the start. */
export function eventList(event: string, items: readonly unknown[]): Response {
  const stream = new EventStream();
  for (const item of items) stream.send(event, stringifyJson(item));
  stream.end();
  return stream.response;
}
