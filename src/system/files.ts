import { randomInt } from 'node:crypto';
import { accessSync, closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs';
import { mkdir, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError, messageOf, systemCodeOf } from '../model/errors.js';
import { tooLarge } from '../model/limits.js';

const NEXT_STEPS: Record<string, string> = {
  EACCES: 'permission was denied. Check its owner and mode',
  EPERM: 'permission was denied. Check its owner and mode',
  EROFS: 'the file system is read-only. Use a folder that can be written (for the home, set AAI_HOME)',
  ENOSPC: 'the disk is full. Free some space and try again',
  EDQUOT: 'the disk quota is used up. Free some space and try again',
  EISDIR: 'it is a folder. Name a file',
  ENOTDIR: 'part of the path is a file, not a folder. Check the path',
  ELOOP: 'its symbolic links form a loop. Repair them',
  ENAMETOOLONG: 'the name is too long. Use a shorter one',
};

/** How Windows refuses a rename while another program, such as a virus scanner, has either file open. */
const BUSY_CODES: readonly string[] = ['EPERM', 'EACCES', 'EBUSY'];
/** About two seconds in all. The same codes also stand for a real lack of permission, which must not hang. */
const BUSY_DELAYS_MS: readonly number[] = [10, 20, 40, 80, 160, 320, 640, 640];

/** A file's bytes, or undefined if it does not exist. The size is checked before reading. */
export function readBytes(path: string, limitBytes: number): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    // Without O_NONBLOCK, opening a named pipe would hang.
    descriptor = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) throw new BridgeError('INVALID_REQUEST', `${path} is not a regular file. Name a file.`);
    if (stats.size > limitBytes) throw tooLarge(path, limitBytes, 'Use a smaller file.');
    return readFileSync(descriptor);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw fileError('read', path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export interface WriteFileOptions {
  /** Makes the file and any new folders accessible to the owner only. Otherwise an existing file keeps its mode. */
  private?: boolean;
  /** Whether to fsync. Turn it off for caches, which are safe to lose. */
  durable?: boolean;
}

/**
 * Readers see either the old content or the new, never a partial write. Missing folders are created, and a symbolic
 * link is written through.
 */
export async function writeAtomically(
  path: string,
  data: string | Buffer,
  options: WriteFileOptions = {},
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const tempFile = `${target}.${randomInt(2 ** 47)}`;
  try {
    await mkdir(dirname(path), { recursive: true, mode: options.private ? 0o700 : undefined });
    await writeReplacement(tempFile, target, data, options);
    await renameWithRetry(tempFile, target);
  } catch (error) {
    await rm(tempFile, { force: true }).catch(() => undefined);
    throw fileError('write', path, error);
  }
}

/** Creates the file that is to replace `target`, with the owner and mode that `target` has. */
export async function writeReplacement(
  path: string,
  target: string,
  data: string | Buffer,
  options: WriteFileOptions = {},
): Promise<void> {
  const original = await stat(target).catch(() => undefined);
  const mode = options.private ? 0o600 : original?.mode;
  const file = await open(path, 'wx', mode);
  try {
    await file.writeFile(data);
    // Best effort: not every user or file system may set the owner and mode.
    if (original !== undefined) await file.chown(original.uid, original.gid).catch(() => undefined);
    if (mode !== undefined) await file.chmod(mode).catch(() => undefined);
    if (options.durable ?? true) await file.sync();
  } finally {
    await file.close();
  }
}

/** Deletes what killed calls of `writeAtomically` left beside a file. The caller must be the file's only writer. */
export async function removeTempFiles(path: string): Promise<void> {
  const prefix = `${basename(path)}.`;
  for (const name of await readdir(dirname(path)).catch(() => [])) {
    const isTempFile = name.startsWith(prefix) && /^\d+$/.test(name.slice(prefix.length));
    if (isTempFile) await rm(join(dirname(path), name), { force: true });
  }
}

/** Use this in place of `rename`, which fails now and then on Windows. */
export function renameWithRetry(from: string, to: string): Promise<void> {
  return retryWhileBusy(() => rename(from, to));
}

/** Runs a step that ends in a rename. On Windows, the step is repeated briefly while another program holds the file. */
export async function retryWhileBusy<T>(step: () => T | Promise<T>): Promise<T> {
  for (const delayMs of BUSY_DELAYS_MS) {
    try {
      return await step();
    } catch (error) {
      if (!isBusyOnWindows(error)) throw error;
    }
    await sleep(delayMs);
  }
  return step();
}

export function isBusyOnWindows(error: unknown): boolean {
  return process.platform === 'win32' && BUSY_CODES.includes(systemCodeOf(error) ?? '');
}

export function isMissing(error: unknown): boolean {
  const code = systemCodeOf(error);
  return code === 'ENOENT' || code === 'ENOTDIR';
}

export function fileError(verb: string, path: string, error: unknown): BridgeError {
  if (error instanceof BridgeError) return error;
  const reason = NEXT_STEPS[causeOf(error, path) ?? ''] ?? messageOf(error);
  return new BridgeError('SERVICE_UNAVAILABLE', `Cannot ${verb} ${path}: ${reason}.`, {
    cause: error,
    retryable: false,
  });
}

/**
 * Node's recursive `mkdir` reports ENOENT when the file system refuses to create a folder. This finds the real code.
 */
function causeOf(error: unknown, path: string): string | undefined {
  const code = systemCodeOf(error);
  if (code !== 'ENOENT' || !messageOf(error).includes(', mkdir ')) return code;
  for (let folder = path; folder !== dirname(folder); folder = dirname(folder)) {
    try {
      accessSync(folder, constants.W_OK);
      break;
    } catch (accessError) {
      if (!isMissing(accessError)) return systemCodeOf(accessError);
    }
  }
  return code;
}
