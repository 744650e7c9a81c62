import { accessSync, constants, mkdirSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { BridgeError } from '../../../model/errors.js';
import { fileError, readBytes, retryWhileBusy, writeReplacement } from '../../../system/files.js';
import { withFileLock } from '../../../system/lock.js';
import type { ResolvedFile } from './paths.js';

const ATTEMPTS = 5;

export interface Replacement {
  limitBytes: number;
  signal: AbortSignal;
  /** Computes the new content from the current content. Called again if the file changes in the meantime. */
  rewrite(current: Buffer | undefined): string;
}

/**
 * Replaces a file atomically, under a lock that other gateways honour. Editors ignore that lock, so the file is
 * compared again just before the rename, and the edit is retried if it has changed.
 */
export async function replaceFile(
  { realPath, path }: ResolvedFile,
  { limitBytes, signal, rewrite }: Replacement,
): Promise<void> {
  // The temporary file has a fixed name, so the next write cleans up after a killed process.
  const [lock, tempFile] = [hiddenBeside(realPath, 'lock'), hiddenBeside(realPath, 'draft')];

  async function tryToReplace(): Promise<boolean> {
    const current = readBytes(realPath, limitBytes);
    const content = rewrite(current);
    if (current !== undefined) accessSync(realPath, constants.W_OK);
    try {
      rmSync(tempFile, { force: true });
      await writeReplacement(tempFile, realPath, content);
      // The program that holds the file may be an editor that is saving it, so each retry compares again.
      return await retryWhileBusy(() => {
        signal.throwIfAborted();
        if (!isSame(current, readBytes(realPath, limitBytes))) return false;
        renameSync(tempFile, realPath);
        return true;
      });
    } finally {
      rmSync(tempFile, { force: true });
    }
  }

  try {
    mkdirSync(dirname(realPath), { recursive: true });
    for (let attempt = 1; attempt <= ATTEMPTS; attempt += 1) {
      if (await withFileLock(lock, tryToReplace, signal)) return;
    }
  } catch (error) {
    throw fileError('write', path, error);
  }
  throw new BridgeError('SERVICE_UNAVAILABLE', `Another program keeps changing ${path}, so nothing was written.`);
}

function hiddenBeside(path: string, suffix: string): string {
  return join(dirname(path), `.${basename(path)}.${suffix}`);
}

function isSame(left: Buffer | undefined, right: Buffer | undefined): boolean {
  return left === undefined || right === undefined ? left === right : left.equals(right);
}
