import { BridgeError } from '../../model/errors.js';
import type { Json } from '../../model/json.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import type { Processes, ProcessSpec } from '../../model/ports/processes.js';
import { escapeLineSeparators, stringifyJson } from '../../system/json.js';
import type { Channel, ChannelEvents } from './channel.js';

const LINE_FEED = 0x0a;

/** Newline-delimited JSON over the pipes of a child process. */
export async function openStdioChannel(
  processes: Processes,
  spec: ProcessSpec,
  events: ChannelEvents,
): Promise<Channel> {
  const child = await processes.start(spec);
  const server = `The MCP server of ${spec.appId}`;
  let pieces: Buffer[] = [];
  let length = 0;

  child.stdout.on('data', (chunk: Buffer) => {
    let start = 0;
    for (let end = chunk.indexOf(LINE_FEED); end !== -1; end = chunk.indexOf(LINE_FEED, start)) {
      const line =
        length === 0
          ? chunk.toString('utf8', start, end)
          : Buffer.concat([...pieces, chunk.subarray(0, end)]).toString();
      pieces = [];
      length = 0;
      start = end + 1;
      const message = parseLine(line);
      if (message !== undefined) events.message(message);
    }
    if (start < chunk.length) pieces.push(chunk.subarray(start));
    length += chunk.length - start;
    if (length <= LIMITS.replyBytes) return;
    child.stdout.destroy();
    events.lost(tooLarge(`${server} sent a message that`, LIMITS.replyBytes, 'Ask it for less.'));
  });
  // A write fails once the server has exited. The exit is reported instead, since it explains more.
  child.stdin.on('error', () => {});
  void child.exited.then((how) => {
    events.lost(new BridgeError('SERVICE_UNAVAILABLE', `${server} ${how.replace(/\.$/, '')}.`));
  });

  return {
    send(message): Promise<void> | undefined {
      const line = `${escapeLineSeparators(stringifyJson(message))}\n`;
      if ('method' in message) return void child.stdin.write(line);
      return new Promise((written) => child.stdin.write(line, () => written()));
    },
    close: () => child.stop(),
  };
}

/** Skips lines that are not JSON: servers print banners and logs to stdout, and some start with a byte-order mark. */
function parseLine(line: string): Json | undefined {
  try {
    return JSON.parse(line.trimStart());
  } catch {
    return undefined;
  }
}
