import { accessSync, closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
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

/** Readers see either the old content or the new, never a partial write. Missing folders are created. */
export async function writeAtomically(
  path: string,
  data: string | Buffer,
  options: WriteFileOptions = {},
): Promise<void> {
  const { default: write } = await import('write-file-atomic');
  try {
    await mkdir(dirname(path), { recursive: true, mode: options.private ? 0o700 : undefined });
    // The library ignores a short write (on a full disk, say) and would commit the truncated file, so write it here.
    await write(path, '', {
      tmpfileCreated: (tempFile) => writeFile(tempFile, data),
      fsync: options.durable ?? true,
      ...(options.private ? { mode: 0o600 } : {}),
    });
  } catch (error) {
    throw fileError('write', path, error);
  }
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
