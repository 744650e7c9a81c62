import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { parse } from 'node:path';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import { childEnvironment } from './environment.js';
import { reaperCommand } from './reaper.js';

/** Descendants inherit it, which finds them on Linux even after they have left their group and lost their parent. */
const MARK = 'BRIDGE_PROCESS_TREE';
const GROUP_POLL_MS = 1000;

interface PreparedTree {
  /** To be added to the root's environment. */
  env: Record<string, string>;
  /** Watches the tree from now on, and gives the function that ends it. */
  adopt(root: ChildProcess, pid: number): () => Promise<void>;
}

/**
 * Ends trees of processes. One reaper stands by for all of them and acts when its stdin closes, which the system
 * sees to however the gateway ends.
 */
export class Trees {
  private readonly id: string = randomUUID();
  /** The line that tells a reaper of each root, by its process id. */
  private readonly roots = new Map<number, string>();
  private readonly endings = new Set<Promise<void>>();
  private standby: ChildProcess | undefined;
  private count = 0;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly log: Logger,
  ) {}

  prepare(): PreparedTree {
    this.standby ??= this.startStandby();
    const mark = `${this.id}.${++this.count}.`;
    const startTime = Date.now();
    return {
      env: { [MARK]: mark },
      adopt: (root, pid) => {
        const line = `watch ${pid} ${startTime}\n`;
        this.roots.set(pid, line);
        this.standby?.stdin?.write(line);
        root.once('exit', () => this.forgetWhenEmpty(pid));
        return () => this.end(pid, mark);
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all([...this.endings, this.standby && finish(this.standby, '')]);
  }

  private async end(pid: number, mark: string): Promise<void> {
    const ending = finish(this.startReaper(mark), this.roots.get(pid) ?? '');
    this.endings.add(ending);
    await ending;
    this.endings.delete(ending);
    // For a system on which the reaper cannot run.
    if (this.roots.has(pid)) signalGroup(pid, 'SIGKILL');
  }

  /** Once a group is empty its number may be given to a stranger. */
  private forgetWhenEmpty(pid: number): void {
    if (signalGroup(pid, 0)) {
      setTimeout(() => this.forgetWhenEmpty(pid), GROUP_POLL_MS).unref();
      return;
    }
    this.roots.delete(pid);
    this.standby?.stdin?.write(`forget ${pid}\n`);
  }

  private startStandby(): ChildProcess {
    const standby = this.startReaper(`${this.id}.`);
    standby.unref();
    standby.once('exit', () => {
      this.standby = undefined;
    });
    for (const line of this.roots.values()) standby.stdin?.write(line);
    return standby;
  }

  private startReaper(mark: string): ChildProcess {
    const { file, args } = reaperCommand(`${MARK}=${mark}`);
    const reaper = spawn(file, args, {
      cwd: parse(process.execPath).root,
      env: childEnvironment(this.env, {}),
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
      windowsHide: true,
    });
    reaper.on('error', (error) => this.log.warn(`Child processes may outlive aai-bridge: ${messageOf(error)}.`));
    reaper.stdin?.on('error', () => {});
    return reaper;
  }
}

async function finish(reaper: ChildProcess, lastLines: string): Promise<void> {
  if (reaper.pid === undefined) return;
  reaper.ref();
  reaper.stdin?.end(lastLines);
  await once(reaper, 'exit');
}

/** Whether the group has a member. Windows has no groups, so there it never has. */
function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.platform !== 'win32' && process.kill(-leader, signal);
  } catch {
    return false;
  }
}
