import { lstatSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { fileError, isMissing, renameWithRetry, writeAtomically } from '../../system/files.js';
import { type FileLock, isStillHeld } from '../../system/lock.js';
import { lockLost } from '../fences.js';

/**
 * Replaces the file that `lock` guards, or deletes it when `text` is undefined. Resolves to false, with nothing changed,
 * if `lock` was taken over. Throws if one of `callersLocks` was.
 *
 * The text goes into the lock holder's own file, which is then renamed into place. A takeover removes that file, so the
 * rename fails wherever the writer was stopped.
 */
export async function commit(
  path: string,
  text: string | undefined,
  lock: FileLock,
  callersLocks: FileLock[],
): Promise<boolean> {
  try {
    const isStaged = text !== undefined && canRenameOver(path);
    if (isStaged) await stage(lock, text);
    if (!callersLocks.every(isStillHeld)) throw lockLost();
    if (!isStillHeld(lock)) return false;
    if (isStaged) await renameWithRetry(lock.file, path);
    else if (text === undefined) rmSync(path, { force: true });
    else await writeAtomically(path, text, { private: true });
    return true;
  } catch (error) {
    if (isMissing(error) && !isStillHeld(lock)) return false;
    throw fileError(text === undefined ? 'delete' : 'write', path, error);
  }
}

/** A plain rename would replace a symbolic link instead of its target, and under `sudo` give the file to root. */
function canRenameOver(path: string): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return stats === undefined || (stats.isFile() && stats.uid === (process.getuid?.() ?? stats.uid));
}

async function stage({ file }: FileLock, text: string): Promise<void> {
  const handle = await open(file, 'r+');
  try {
    await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
}
