import { existsSync, lstatSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listFolder } from '../../sources/local/folders.js';
import { isProcessAlive } from '../../system/lock.js';

/** An update writes its files one straight after another. A longer pause means that something else wrote the file. */
const MAX_GAP_MS = 2000;
const TEMP_FILE = /^(.+)\.(\d+)\.tmp$/;

interface InterruptedUpdate {
  /** Absolute paths. */
  tempFiles: string[];
  /** Those of the given names that the update appears to have written. */
  written: string[];
}

/**
 * Finds the traces of an update that was killed under release 0.1.0, which recorded its files only at the end. It copied
 * each file to `<name>.<pid>.tmp` first, so such a file dates the kill, and the update wrote the files that lead up to it.
 */
export function findInterruptedUpdate(folder: string, names: readonly string[]): InterruptedUpdate {
  const tempFiles = findTempFiles(new Set(names.map((name) => join(folder, name))));
  if (tempFiles.length === 0) return { tempFiles, written: [] };
  const newestFirst = names
    .filter((name) => existsSync(join(folder, name)))
    .map((name) => ({ name, time: lstatSync(join(folder, name)).mtimeMs }))
    .sort((left, right) => right.time - left.time);
  const written = new Set<string>();
  for (const tempFile of tempFiles) {
    let nextWriteAt = lstatSync(tempFile).mtimeMs;
    for (const { name, time } of newestFirst) {
      if (time > nextWriteAt || time < nextWriteAt - MAX_GAP_MS) continue;
      written.add(name);
      nextWriteAt = time;
    }
  }
  return { tempFiles, written: [...written] };
}

function findTempFiles(packagePaths: ReadonlySet<string>): string[] {
  const isTempFile = (path: string): boolean => {
    const [, target = '', pid] = TEMP_FILE.exec(path) ?? [];
    // A running app may name its own temporary files in the same way.
    return packagePaths.has(target) && !packagePaths.has(path) && !isProcessAlive(Number(pid));
  };
  return [...new Set([...packagePaths].map(dirname))]
    .flatMap((folder) => listFolder(folder).flatMap(({ name, isDirectory }) => (isDirectory ? [] : join(folder, name))))
    .filter(isTempFile);
}
