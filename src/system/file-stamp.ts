import { readdirSync, statSync } from 'node:fs';
import { systemCodeOf } from '../model/errors.js';

/** Changes whenever what would be read at the path changes: a file's content, or the names in a folder. */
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
