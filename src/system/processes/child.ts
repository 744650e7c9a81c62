import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { constants } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { type Launch, launchError } from './launch.js';
import type { StderrTail } from './stderr-tail.js';
import type { Trees } from './trees.js';

/** How long a child gets to exit by itself once its stdin is closed. */
const LEAVE_MS = 500;
/**
 * How long to wait for the pipes to close after exit. A background process that the child started may hold them open.
 */
const LINGER_MS = 250;

export interface Ending {
  /** As shells report it: 128 plus the number of a signal. */
  exitCode: number;
  inWords: string;
}

/** One running program, as the root of a tree of processes. */
export class Child {
  readonly stdin: Writable;
  readonly stdout: Readable;
  /** Resolves once the process has exited and its output has been read. */
  readonly ended: Promise<Ending>;
  private killing: Promise<void> | undefined;

  static async spawn(launch: Launch, stderr: StderrTail, trees: Trees): Promise<Child> {
    const tree = trees.prepare();
    try {
      const started = spawn(launch.file, launch.args, {
        cwd: launch.cwd,
        env: { ...launch.env, ...tree.env },
        // Makes the child the leader of a new process group. On Windows this option would open a console instead.
        detached: process.platform !== 'win32',
        windowsHide: true,
        windowsVerbatimArguments: launch.verbatim,
      });
      if (started.pid === undefined) throw (await once(started, 'error'))[0];
      return new Child(launch.command, stderr, started, tree.adopt(started, started.pid));
    } catch (error) {
      throw launchError(launch.command, error);
    }
  }

  private constructor(
    readonly command: string,
    readonly stderr: StderrTail,
    started: ChildProcessWithoutNullStreams,
    private readonly endTree: () => Promise<void>,
  ) {
    this.stdin = started.stdin;
    this.stdout = started.stdout;
    // A program may exit without reading its input. Its exit status is more informative than the EPIPE error.
    for (const stream of [started.stdin, started.stdout, started.stderr]) stream.on('error', () => {});
    started.stderr.setEncoding('utf8').on('data', (text: string) => stderr.append(text));
    this.ended = endingOf(started);
  }

  /** Closes stdin so that the child can exit cleanly, then kills whatever is left. */
  async stop(): Promise<void> {
    this.stdin.end();
    await Promise.race([this.ended, delay(LEAVE_MS, undefined, { ref: false })]);
    await this.kill();
  }

  kill(): Promise<void> {
    this.killing ??= this.endTree();
    return this.killing;
  }
}

function endingOf(started: ChildProcessWithoutNullStreams): Promise<Ending> {
  return new Promise((resolve) => {
    started.once('exit', (code, signal) => {
      // `setImmediate` lets a stalled event loop first read what is already in the pipes.
      const linger = setTimeout(() => setImmediate(finish), LINGER_MS);
      started.once('close', finish);

      function finish(): void {
        clearTimeout(linger);
        for (const pipe of started.stdio) if (pipe instanceof Socket && !pipe.destroyed) pipe.unref();
        resolve(
          signal === null
            ? { exitCode: code ?? 0, inWords: `exited with code ${code}` }
            : { exitCode: 128 + constants.signals[signal], inWords: `was ended by ${signal}` },
        );
      }
    });
  });
}
