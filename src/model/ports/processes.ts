import type { Readable, Writable } from 'node:stream';

export interface ProcessSpec {
  /** The app that the process belongs to, for the stderr log. */
  appId: string;
  command: string;
  args: string[];
  /** Added to the minimal environment. */
  env?: Record<string, string>;
  cwd?: string;
  /** Hidden wherever the process's stderr is kept or shown. */
  secrets?: readonly string[];
}

export interface ProcessOutcome {
  exitCode: number;
  stdout: Buffer;
  stderr: string;
}

export interface RunningProcess {
  stdin: Writable;
  stdout: Readable;
  /** Resolves to a description of how the process ended, with its last lines of stderr. Never rejects. */
  exited: Promise<string>;
  /** Closes stdin, then ends the whole tree, by force if needed. */
  stop(): Promise<void>;
}

/** Runs all child processes. No descendant outlives a timeout, a cancellation or the gateway. */
export interface Processes {
  /** Any exit code resolves. Throws a `BridgeError` when it cannot start, is aborted or prints too much. */
  run(spec: ProcessSpec, options: { input?: string; signal: AbortSignal }): Promise<ProcessOutcome>;
  start(spec: ProcessSpec): Promise<RunningProcess>;
  /** The latest stderr of an app's processes. */
  stderrOf(appId: string): string;
  close(): Promise<void>;
}
