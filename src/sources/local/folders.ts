import { type Dirent, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileError, isMissing } from '../../system/files.js';

export interface FolderEntry {
  name: string;
  isDirectory: boolean;
}

/** A folder's entries, sorted by name, with symbolic links followed. Empty when the folder does not exist. */
export function listFolder(folder: string): FolderEntry[] {
  const isDirectory = (entry: Dirent): boolean =>
    entry.isSymbolicLink() ? isFolder(join(folder, entry.name)) : entry.isDirectory();
  try {
    return readdirSync(folder, { withFileTypes: true })
      .map((entry) => ({ name: entry.name, isDirectory: isDirectory(entry) }))
      .sort((left, right) => (left.name < right.name ? -1 : 1));
  } catch (error) {
    if (isMissing(error)) return [];
    throw fileError('read', folder, error);
  }
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  } catch {
    return false;
  }
}
