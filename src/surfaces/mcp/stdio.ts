import type { JSONRPCMessage, Transport } from '@modelcontextprotocol/server';
import { Content } from '../../gateway/content/content.js';
import { localCaller } from '../../model/caller.js';
import { messageOf } from '../../model/errors.js';
import type { Serving } from '../../operations/runtime.js';
import type { McpServices } from './context.js';
import { type DirectCall, withDirectCalls } from './direct-calls.js';
import { LineTransport } from './line-transport.js';
import { createToolService } from './methods/tools.js';
import { Opening } from './opening.js';

const REPLAY_ID = 'aai-bridge-replay';

/**
 * MCP over this process's stdin and stdout. The SDK is loaded by the first message that the opening cannot answer. It
 * is then told the handshake again, and serves the connection from there on.
 */
export function serveStdio(runtime: McpServices): Serving {
  runtime.catalog.watch();
  const tools = createToolService(runtime);
  const lines = new LineTransport(process.stdin, process.stdout);
  const opening = new Opening(lines, tools);
  const stops = [
    runtime.catalog.onChange(() => opening.announceChange('tools')),
    new Content(runtime.gateway).onListChange(localCaller(''), (list) => opening.announceChange(list)),
  ];
  const stopAnnouncing = (): void => {
    for (const stop of stops) stop();
  };
  let sdkCall: (() => DirectCall | undefined) | undefined;
  const wire = withDirectCalls(lines, () => opening.directCall ?? sdkCall?.());
  const waiting: JSONRPCMessage[] = [];

  async function handOver(): Promise<void> {
    const { serveWithSdk } = await import('./stdio-sdk.js');
    const [initialize, ...rest] = opening.handshake;
    const resume = (): void => {
      stopAnnouncing();
      wire.onmessage = (message) => inner.onmessage?.(message);
      for (const message of [...rest, ...waiting]) wire.onmessage(message);
    };
    const inner: Transport = {
      start: async () => undefined,
      close: () => wire.close(),
      send: async (message) => ('id' in message && message.id === REPLAY_ID ? resume() : wire.send(message)),
    };
    wire.onclose = () => inner.onclose?.();
    sdkCall = serveWithSdk(runtime, tools, inner);
    if (initialize === undefined) resume();
    else inner.onmessage?.({ ...initialize, id: REPLAY_ID } as JSONRPCMessage);
  }

  wire.onmessage = (message) => {
    if (waiting.length === 0 && opening.answer(message)) return;
    if (waiting.push(message) > 1) return;
    handOver().catch((error: unknown) => {
      runtime.log.error(`The MCP SDK could not be loaded: ${messageOf(error)}. Restart the client.`);
      return lines.close();
    });
  };
  void wire.start();
  return { finished: lines.closed.then(stopAnnouncing), close: () => lines.close() };
}
