import { createInterface } from 'node:readline';
import { addAbortSignal, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { BridgeError, messageOf } from '../../model/errors.js';
import { lazy } from '../../system/lazy.js';
import { decodeText } from '../../system/text/decode.js';
import { plain } from './output.js';

/** Takes values from the keyboard, or else from what is piped in. Never from an argument, which others can see. */
export class SecretInput {
  private readonly pipedLines = lazy(async () => (await this.piped()).split('\n'));

  constructor(private readonly signal: AbortSignal) {}

  /** One of several values. When they are piped in, each is one line. */
  async field(label: string, isHidden: boolean): Promise<string> {
    return process.stdin.isTTY ? this.typed(label, isHidden) : ((await this.pipedLines.get()).shift() ?? '');
  }

  /** The only value, which may have several lines when it is piped in. */
  async whole(label: string): Promise<string> {
    return process.stdin.isTTY ? this.typed(label, true) : (await this.piped()).replace(/\n+$/, '');
  }

  private async piped(): Promise<string> {
    try {
      return decodeText(await buffer(addAbortSignal(this.signal, process.stdin)));
    } catch (error) {
      if (this.signal.aborted) throw cancelled();
      throw new BridgeError('INVALID_PARAMS', `Cannot read the value from stdin. ${messageOf(error)}`);
    }
  }

  private async typed(label: string, isHidden: boolean): Promise<string> {
    const prompt = `${plain(label)}${isHidden ? ' (hidden)' : ''}: `;
    const output = isHidden ? new Writable({ write: (_chunk, _encoding, next) => next() }) : process.stderr;
    const lines = createInterface({ input: process.stdin, output, prompt, terminal: true, signal: this.signal });
    if (isHidden) process.stderr.write(prompt);
    else lines.prompt();
    try {
      for await (const line of lines) return line;
      throw cancelled();
    } finally {
      lines.close();
      if (isHidden) process.stderr.write('\n');
    }
  }
}

function cancelled(): BridgeError {
  return new BridgeError('CANCELLED', 'No value was entered, and nothing was stored.');
}
