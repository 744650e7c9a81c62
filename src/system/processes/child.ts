import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Socket } from 'node:net';
import { constants } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { type Launch, launchError } from './launch.js';
import type { ProcessTrees } from './process-trees.js';
import type { StderrTail } from './stderr-tail.js';

/** How long a child gets to exit by itself once its stdin is closed. */
const STOP_GRACE_MS = 500;
/**
 * How long to wait for the pipes to close after exit. A background process that the child started may hold them open.
 */
const PIPE_DRAIN_MS = 250;

export interface ExitStatus {
  /** As shells report it: 128 plus the number of a signal. */
  exitCode: number;
  description: string;
}

/** One running program, as the root of a tree of processes. */
export class Child {
  readonly stdin: Writable;
  readonly stdout: Readable;
  /** Resolves once the process has exited and its output has been read. */
  readonly ended: Promise<ExitStatus>;
  private killing: Promise<void> | undefined;

  static async spawn(launch: Launch, stderr: StderrTail, trees: ProcessTrees): Promise<Child> {
    const tree = trees.prepare();
    try {
      const subprocess = spawn(launch.file, launch.args, {
        cwd: launch.cwd,
        env: { ...launch.env, ...tree.env },
        // Makes the child the leader of a new process group. On Windows this option would open a console instead.
        detached: process.platform !== 'win32',
        windowsHide: true,
        windowsVerbatimArguments: launch.verbatim,
      });
      if (subprocess.pid === undefined) throw (await once(subprocess, 'error'))[0];
      return new Child(launch.command, stderr, subprocess, tree.watch(subprocess, subprocess.pid));
    } catch (error) {
      throw launchError(launch.command, error);
    }
  }

  private constructor(
    readonly command: string,
    readonly stderr: StderrTail,
    subprocess: ChildProcessWithoutNullStreams,
    private readonly killTree: () => Promise<void>,
  ) {
    this.stdin = subprocess.stdin;
    this.stdout = subprocess.stdout;
    // A program may exit without reading its input. Its exit status is more informative than the EPIPE error.
    for (const stream of [subprocess.stdin, subprocess.stdout, subprocess.stderr]) stream.on('error', () => {});
    subprocess.stderr.setEncoding('utf8').on('data', (text: string) => stderr.append(text));
    this.ended = exitStatusOf(subprocess);
  }

  /** Closes stdin so that the child can exit cleanly, then kills whatever is left. */
  async stop(): Promise<void> {
    this.stdin.end();
    await Promise.race([this.ended, delay(STOP_GRACE_MS, undefined, { ref: false })]);
    await this.kill();
  }

  kill(): Promise<void> {
    this.killing ??= this.killTree();
    return this.killing;
  }
}

function exitStatusOf(subprocess: ChildProcessWithoutNullStreams): Promise<ExitStatus> {
  return new Promise((resolve) => {
    subprocess.once('exit', (code, signal) => {
      // `setImmediate` lets a stalled event loop first read what is already in the pipes.
      const drainTimer = setTimeout(() => setImmediate(finish), PIPE_DRAIN_MS);
      subprocess.once('close', finish);

      function finish(): void {
        clearTimeout(drainTimer);
        for (const pipe of subprocess.stdio) if (pipe instanceof Socket && !pipe.destroyed) pipe.unref();
        resolve(
          signal === null
            ? { exitCode: code ?? 0, description: `exited with code ${code}` }
            : { exitCode: 128 + constants.signals[signal], description: `was ended by ${signal}` },
        );
      }
    });
  });
}
