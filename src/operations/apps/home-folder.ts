import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CONFIG_FILE, RESERVED_FOLDERS } from '../../config/home.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { isFolder } from '../../sources/local/folders.js';
import { encodeFileName } from '../../system/paths.js';

const NEVER_SCANNED: readonly string[] = [...RESERVED_FOLDERS, CONFIG_FILE, 'node_modules'];

/** Where the app is installed already, else a folder named for its id that no other app is using. */
export function folderFor(id: string, apps: readonly InstalledApp[], home: string): string {
  const present = apps.find(({ app, directory = '' }) => app.id === id && dirname(directory) === home)?.directory;
  if (present !== undefined) return present;
  const isTaken = (folder: string): boolean =>
    (existsSync(folder) && !isFolder(folder)) ||
    apps.some(({ directory }) => directory?.toLowerCase() === folder.toLowerCase());
  const first = join(home, folderName(id));
  let folder = first;
  for (let count = 2; isTaken(folder); count += 1) folder = `${first}-${count}`;
  return folder;
}

/** A descriptor that declares no id takes its folder's name, so an id is kept as it is wherever that is safe. */
export function folderName(id: string): string {
  if (NEVER_SCANNED.includes(id.toLowerCase())) return `${id}-app`;
  const skeleton = id.replace(/[\p{L}\p{M}\p{N} ()+,@]/gu, (character) => (/\w/.test(character) ? character : '_'));
  return id.length <= 60 && id === id.trim() && encodeFileName(skeleton) === skeleton ? id : encodeFileName(id);
}
