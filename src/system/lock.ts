import { randomUUID } from 'node:crypto';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  utimes,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError, systemCodeOf } from '../model/errors.js';
import { fileError, isBusyOnWindows } from './files.js';
import { digest } from './hash.js';

const ACQUIRE_TIMEOUT_MS = 60_000;
/** There is no way to check whether a process on another machine is alive, so its lock expires after this long. */
const REMOTE_OWNER_TTL_MS = 10 * 60_000;
const LEASE_MS = 5000;
const RENEW_MS = 500;
/** Ends the name of a holder that renews a lease. Other holders, and those of release 0.1.0, keep a lock while alive. */
const LEASED = '_leased';

export interface FileLock {
  /** The holder's own file inside the lock. It exists for as long as the lock has not been taken over. */
  file: string;
  release(): void;
}

interface LockOptions {
  signal?: AbortSignal;
  /** Lets a waiter take the lock over if this process stops running. The holder must then check before each write. */
  leased?: boolean;
}

/** Runs `work` as the only holder of the lock at `path`, across processes. */
export async function withFileLock<T>(path: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const lock = await acquireFileLock(path, { signal });
  try {
    return await work();
  } finally {
    lock.release();
  }
}

/** Like `withFileLock`, but the lock is taken over from a holder that is stopped for some seconds. */
export async function withFileLease<T>(
  path: string,
  work: (lock: FileLock) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const lock = await acquireFileLock(path, { signal, leased: true });
  const renew = (): void => utimes(lock.file, new Date(), new Date(), () => undefined);
  const timer = setInterval(renew, RENEW_MS).unref();
  try {
    return await work(lock);
  } finally {
    clearInterval(timer);
    lock.release();
  }
}

/**
 * The lock is a folder that holds one file named for its owner, and it appears by an atomic rename. Taking over means
 * removing that very file, so two processes that find the same dead owner cannot rob each other.
 */
export async function acquireFileLock(path: string, { signal, leased }: LockOptions = {}): Promise<FileLock> {
  const id = [machineName(), process.pid, startTimeOf(process.pid) ?? '', randomUUID().slice(0, 8)].join('_');
  const owner = leased ? id + LEASED : id;
  const deadline = Date.now() + ACQUIRE_TIMEOUT_MS;
  const hasLapsed = lapseCheck(path);
  for (let attempt = 1; !tryAcquire(path, owner, hasLapsed); attempt += 1) {
    signal?.throwIfAborted();
    if (Date.now() > deadline) {
      throw new BridgeError(
        'TIMEOUT',
        `Another running process has held the lock ${path} for a minute. Wait for it, or end it.`,
      );
    }
    await sleep(Math.random() * Math.min(attempt * 2, 30));
  }
  return { file: join(path, owner), release: () => evict(path, owner) };
}

/** Whether a live process holds the lock. What a dead one left is removed. */
export function isFileLocked(path: string, hasLapsed?: (holder: string) => boolean): boolean {
  const holders = holdersOf(path);
  if (holders.some((holder) => isAlive(path, holder) && !hasLapsed?.(holder))) return true;
  for (const holder of holders) evict(path, holder);
  return false;
}

export function isStillHeld({ file }: FileLock): boolean {
  return existsSync(file);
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

/**
 * The returned function says whether a holder has failed to renew its lease. The waiter counts only the time for which
 * it has itself been running, so that neither a change of the clock nor a suspended machine ends a lease.
 */
function lapseCheck(path: string): (holder: string) => boolean {
  let last = { renewal: '', seenAt: 0, idleMs: 0 };
  return (holder) => {
    if (!holder.endsWith(LEASED)) return false;
    const renewal = `${holder} ${modifiedAt(path, holder)}`;
    const seenAt = performance.now();
    const idleMs = renewal === last.renewal ? last.idleMs + Math.min(seenAt - last.seenAt, RENEW_MS) : 0;
    last = { renewal, seenAt, idleMs };
    return idleMs >= LEASE_MS;
  };
}

function tryAcquire(path: string, owner: string, hasLapsed: (holder: string) => boolean): boolean {
  if (isFileLocked(path, hasLapsed)) return false;
  const staging = `${path}.${randomUUID().slice(0, 8)}`;
  try {
    mkdirSync(staging, { recursive: true, mode: 0o700 });
    writeFileSync(join(staging, owner), '', { mode: 0o600 });
  } catch (error) {
    throw fileError('lock', path, error);
  }
  try {
    renameSync(staging, path);
    return true;
  } catch (error) {
    rmSync(staging, { recursive: true, force: true });
    // On Windows a scanner may hold the folder for a moment, which is waited out as another owner would be.
    const isTaken = ['ENOTEMPTY', 'EEXIST', 'EPERM'].includes(systemCodeOf(error) ?? '') || isBusyOnWindows(error);
    if (!isTaken) throw fileError('lock', path, error);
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
  return Date.now() - modifiedAt(path, holder) < REMOTE_OWNER_TTL_MS;
}

function modifiedAt(path: string, holder: string): number {
  return statSync(join(path, holder), { throwIfNoEntry: false })?.mtimeMs ?? 0;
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
