import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { parse } from 'node:path';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import { childEnvironment } from './environment.js';
import { reaperCommand } from './reaper.js';

/**
 * Descendants inherit this variable, so on Linux they can be found even after they leave the group and are orphaned.
 */
const MARKER_VARIABLE = 'BRIDGE_PROCESS_TREE';
const GROUP_POLL_MS = 1000;

interface PreparedTree {
  /** To be added to the root's environment. */
  env: Record<string, string>;
  /** Registers the tree with the reaper, and returns a function that kills it. */
  watch(root: ChildProcess, pid: number): () => Promise<void>;
}

/**
 * Kills process trees. One standby reaper watches them all and kills them when its stdin closes, which the operating
 * system guarantees however the gateway exits.
 */
export class ProcessTrees {
  private readonly id: string = randomUUID();
  /** The reaper's `watch` line for each root, by process id. */
  private readonly roots = new Map<number, string>();
  private readonly pendingKills = new Set<Promise<void>>();
  private standby: ChildProcess | undefined;
  private count = 0;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly log: Logger,
  ) {}

  prepare(): PreparedTree {
    this.standby ??= this.startStandby();
    const marker = `${this.id}.${++this.count}.`;
    const startTime = Date.now();
    return {
      env: { [MARKER_VARIABLE]: marker },
      watch: (root, pid) => {
        const line = `watch ${pid} ${startTime}\n`;
        this.roots.set(pid, line);
        this.standby?.stdin?.write(line);
        root.once('exit', () => this.forgetWhenEmpty(pid));
        return () => this.end(pid, marker);
      },
    };
  }

  async close(): Promise<void> {
    await Promise.all([...this.pendingKills, this.standby && triggerReaper(this.standby, '')]);
  }

  private async end(pid: number, marker: string): Promise<void> {
    const killed = triggerReaper(this.startReaper(marker), this.roots.get(pid) ?? '');
    this.pendingKills.add(killed);
    await killed;
    this.pendingKills.delete(killed);
    // A fallback for systems where the reaper cannot run.
    if (this.roots.has(pid)) signalGroup(pid, 'SIGKILL');
  }

  /** Once a process group is empty, its id may be reused by an unrelated process. */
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

  private startReaper(marker: string): ChildProcess {
    const { file, args } = reaperCommand(`${MARKER_VARIABLE}=${marker}`);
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

async function triggerReaper(reaper: ChildProcess, lastLines: string): Promise<void> {
  if (reaper.pid === undefined) return;
  reaper.ref();
  reaper.stdin?.end(lastLines);
  await once(reaper, 'exit');
}

/** Returns whether the group has any member. Always false on Windows, which has no process groups. */
function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.platform !== 'win32' && process.kill(-leader, signal);
  } catch {
    return false;
  }
}
