import {
  closeSync,
  constants,
  type FSWatcher,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  rmSync,
  watch,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Subscriber } from '../../model/ports/store.js';
import { isMissing } from '../../system/files.js';
import type { Transport } from '../message-bus.js';

const REMOVE_AT_BYTES = 8 * 1024 * 1024;
/** For file systems that report no changes. */
const POLL_MS = 1000;

interface Tail {
  file: number;
  offset: number;
  watcher?: FSWatcher;
}

/**
 * Messages between processes through an append-only file. Only listeners create the file. A sender deletes it once it
 * is too large, and listeners report that as a gap.
 */
export class MessageFile implements Transport {
  private pending = '';
  private tail: Tail | undefined;
  private poll: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly log: Logger,
  ) {}

  send(line: string): void {
    if (this.pending === '') setImmediate(() => this.flush());
    this.pending += `${line}\n`;
  }

  async listen(listener: Required<Subscriber<string>>): Promise<void> {
    const check = (): void => {
      if (this.tail !== undefined && readLines(this.tail, listener)) return;
      this.stopReading();
      if (this.startReading(check)) listener.onGap();
    };
    this.startReading(check);
    this.poll = setInterval(check, POLL_MS).unref();
  }

  async close(): Promise<void> {
    this.flush();
    clearInterval(this.poll);
    this.stopReading();
  }

  private flush(): void {
    const lines = this.pending;
    if (lines === '') return;
    this.pending = '';
    let file: number | undefined;
    try {
      file = openSync(this.path, constants.O_WRONLY | constants.O_APPEND);
      writeSync(file, lines);
      if (fstatSync(file).size > REMOVE_AT_BYTES) rmSync(this.path, { force: true });
    } catch (error) {
      if (!isMissing(error)) this.log.debug(`Cannot tell other processes through ${this.path}: ${messageOf(error)}`);
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  private startReading(onChange: () => void): boolean {
    try {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      const file = openSync(this.path, 'a+', 0o600);
      this.tail = { file, offset: fstatSync(file).size };
      this.tail.watcher = watch(this.path, { persistent: false }, onChange).on('error', () => undefined);
    } catch (error) {
      this.log.debug(`Cannot watch ${this.path}: ${messageOf(error)}`);
    }
    return this.tail !== undefined;
  }

  private stopReading(): void {
    if (this.tail === undefined) return;
    this.tail.watcher?.close();
    closeSync(this.tail.file);
    this.tail = undefined;
  }
}

/** Delivers each new complete line. Returns false once the file has been deleted or truncated. */
function readLines(tail: Tail, listener: Subscriber<string>): boolean {
  const { size, nlink } = fstatSync(tail.file);
  if (size < tail.offset) return false;
  const fresh = Buffer.alloc(size - tail.offset);
  readSync(tail.file, fresh, 0, fresh.length, tail.offset);
  const end = fresh.lastIndexOf('\n') + 1;
  tail.offset += end;
  for (const line of fresh.toString('utf8', 0, end).split('\n').slice(0, -1)) listener.onMessage(line);
  return nlink > 0;
}
