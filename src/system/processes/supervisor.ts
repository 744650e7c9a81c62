import { BridgeError } from '../../model/errors.js';
import { LIMITS, tooLarge } from '../../model/limits.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Processes, ProcessOutcome, ProcessSpec, RunningProcess } from '../../model/ports/processes.js';
import { untilAborted } from '../abort.js';
import { Child } from './child.js';
import { childEnvironment } from './environment.js';
import { planLaunch } from './launch.js';
import { ProcessTrees } from './process-trees.js';
import { Semaphore } from './semaphore.js';
import { StderrTail } from './stderr-tail.js';

export interface ProcessSettings {
  env: NodeJS.ProcessEnv;
  log: Logger;
  /** The user's own certificate authority, which children should trust too. */
  caFile?: () => string | undefined;
}

/** The per-app limit is lower than the total, so that one app whose commands hang cannot block the others. */
const MAX_CONCURRENT_RUNS = { perApp: 16, total: 64 } as const;
const TAILS_PER_APP = 5;

export class Supervisor implements Processes {
  private readonly trees: ProcessTrees;
  private readonly children = new Set<Child>();
  private readonly totalLimit = new Semaphore(MAX_CONCURRENT_RUNS.total);
  private readonly limitsByApp = new Map<string, Semaphore>();
  private readonly tailsByApp = new Map<string, StderrTail[]>();
  private isClosed = false;

  constructor(private readonly settings: ProcessSettings) {
    this.trees = new ProcessTrees(settings.env, settings.log);
  }

  run(spec: ProcessSpec, { input, signal }: { input?: string; signal: AbortSignal }): Promise<ProcessOutcome> {
    const appLimit = this.limitsByApp.get(spec.appId) ?? new Semaphore(MAX_CONCURRENT_RUNS.perApp);
    this.limitsByApp.set(spec.appId, appLimit);
    return appLimit.run(signal, () =>
      this.totalLimit.run(signal, async () => runToCompletion(await this.spawn(spec), input, signal)),
    );
  }

  async start(spec: ProcessSpec): Promise<RunningProcess> {
    const child = await this.spawn(spec);
    // Kill the descendants of a server that has exited, or they would pile up with each restart.
    void child.ended.then(() => child.kill());
    return {
      stdin: child.stdin,
      stdout: child.stdout,
      exited: child.ended.then(({ description }) => [description, child.stderr.lastLines()].filter(Boolean).join(': ')),
      stop: () => child.stop(),
    };
  }

  stderrOf(appId: string): string {
    return (this.tailsByApp.get(appId) ?? []).map((tail) => tail.text()).join('');
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.children].map((child) => child.stop()));
    await this.trees.close();
  }

  private async spawn(spec: ProcessSpec): Promise<Child> {
    if (this.isClosed) throw new BridgeError('CANCELLED', `"${spec.command}" was not started: aai-bridge is stopping.`);
    const { env, log, caFile } = this.settings;
    const launch = planLaunch(spec, childEnvironment(env, spec.env ?? {}, caFile?.()));
    const stderr = new StderrTail(spec.secrets ?? [], () => this.keepTail(spec.appId, stderr));
    const child = await Child.spawn(launch, stderr, this.trees);
    log.debug('Started a process.', { app: spec.appId, command: spec.command });
    this.children.add(child);
    void child.ended.then(({ description }) => {
      this.children.delete(child);
      log.debug(`A process ${description}.`, { app: spec.appId, command: spec.command, stderr: stderr.lastLines() });
    });
    return child;
  }

  private keepTail(appId: string, tail: StderrTail): void {
    this.tailsByApp.set(appId, [...(this.tailsByApp.get(appId) ?? []), tail].slice(-TAILS_PER_APP));
  }
}

/** Writes a child's input and collects its output. On failure it rejects at once, without waiting for the kill. */
async function runToCompletion(child: Child, input: string | undefined, signal: AbortSignal): Promise<ProcessOutcome> {
  const chunks: Buffer[] = [];
  let size = 0;
  const overflow = new Promise<never>((_, reject) => {
    child.stdout.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LIMITS.replyBytes) chunks.push(chunk);
      else reject(tooLarge(`The output of "${child.command}"`, LIMITS.replyBytes, 'Ask it for less.'));
    });
  });
  child.stdin.end(input);
  try {
    const { exitCode } = await untilAborted(Promise.race([child.ended, overflow]), signal);
    return { exitCode, stdout: Buffer.concat(chunks), stderr: child.stderr.text() };
  } catch (error) {
    void child.kill();
    throw error;
  } finally {
    // Keep draining: a background process may still be writing, and a closed pipe would kill it.
    child.stdout.removeAllListeners('data').resume();
  }
}
