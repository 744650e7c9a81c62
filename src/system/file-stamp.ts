import { readdirSync, statSync } from 'node:fs';
import { systemCodeOf } from '../model/errors.js';

/** A string that changes whenever a file's content or a folder's list of names changes. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) return 'missing';
    if (stats.isDirectory()) return readdirSync(path).sort().join('/');
    return `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}`;
  } catch (error) {
    return systemCodeOf(error) ?? 'unreadable';
  }
}
