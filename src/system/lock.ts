import { randomUUID } from 'node:crypto';
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError, systemCodeOf } from '../model/errors.js';
import { fileError } from './files.js';
import { digest } from './hash.js';

const ACQUIRE_TIMEOUT_MS = 60_000;
/** There is no way to check whether a process on another machine is alive, so its lock expires after this long. */
const REMOTE_OWNER_TTL_MS = 10 * 60_000;

/**
 * Runs `work` as the only holder of the lock at `path`, across processes.
 *
 * The lock is a folder that holds one file named for its owner, and it appears by an atomic rename. Taking over means
 * removing that very file, so two processes that find the same dead owner cannot rob each other.
 */
export async function withFileLock<T>(path: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const owner = [machineName(), process.pid, startTimeOf(process.pid) ?? '', randomUUID().slice(0, 8)].join('_');
  const deadline = Date.now() + ACQUIRE_TIMEOUT_MS;
  for (let attempt = 1; !tryAcquire(path, owner); attempt += 1) {
    signal?.throwIfAborted();
    if (Date.now() > deadline) {
      throw new BridgeError(
        'TIMEOUT',
        `Another running process has held the lock ${path} for a minute. Wait for it, or end it.`,
      );
    }
    await sleep(Math.random() * Math.min(attempt * 2, 30));
  }
  try {
    return await work();
  } finally {
    evict(path, owner);
  }
}

/** `startTime`, where the system provides one, guards against process id reuse. */
export function isProcessAlive(pid: number, startTime?: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (systemCodeOf(error) === 'ESRCH') return false;
  }
  const actual = startTimeOf(pid);
  return actual !== 'ended' && (!startTime || actual === undefined || actual === startTime);
}

function startTimeOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return undefined;
  }
}

function tryAcquire(path: string, owner: string): boolean {
  const holders = holdersOf(path);
  if (holders.some((holder) => isAlive(path, holder))) return false;
  for (const holder of holders) evict(path, holder);
  const staging = `${path}.${randomUUID().slice(0, 8)}`;
  try {
    mkdirSync(staging, { recursive: true, mode: 0o700 });
    writeFileSync(join(staging, owner), '');
  } catch (error) {
    throw fileError('lock', path, error);
  }
  try {
    renameSync(staging, path);
    return true;
  } catch (error) {
    rmSync(staging, { recursive: true, force: true });
    if (!['ENOTEMPTY', 'EEXIST', 'EPERM'].includes(systemCodeOf(error) ?? '')) throw fileError('lock', path, error);
    removeIfEmpty(path);
    return false;
  }
}

function holdersOf(path: string): string[] {
  try {
    // Symbolic links are not followed: the files in the target would be taken for dead owners and deleted.
    return lstatSync(path).isDirectory() ? readdirSync(path) : [];
  } catch {
    return [];
  }
}

function isAlive(path: string, holder: string): boolean {
  const [machine, pid, startTime] = holder.split('_');
  if (pid === undefined) return false;
  if (machine === machineName()) return isProcessAlive(Number(pid), startTime);
  const since = statSync(join(path, holder), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Date.now() - since < REMOTE_OWNER_TTL_MS;
}

function evict(path: string, holder: string): void {
  rmSync(join(path, holder), { force: true });
  removeIfEmpty(path);
}

function removeIfEmpty(path: string): void {
  try {
    rmdirSync(path);
  } catch {
    // Another process has already taken the lock.
  }
}

function machineName(): string {
  return digest(hostname()).slice(0, 8);
}
