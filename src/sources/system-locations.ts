import { existsSync, readdirSync } from 'node:fs';
import { posix, win32 } from 'node:path';

/** Descriptors that installed applications have put in the operating system's conventional locations. */
export interface SystemDescriptors {
  /** In order of precedence: the user's own come before the machine's. */
  files: string[];
  /** The folders to watch for changed or new descriptors. Some may not exist yet. */
  folders: string[];
}

export interface Disk {
  /** Empty when the folder cannot be listed. */
  list(folder: string): string[];
  exists(path: string): boolean;
}

/** A root folder and a glob below it. Each segment of the glob is a literal name, or `*` followed by a suffix. */
type Location = [root: string | undefined, pattern: string];

/** Lists a few folders and opens no file. Inside an application's folder it checks fixed paths and never recurses. */
export function findSystemDescriptors(
  platform: NodeJS.Platform,
  env: NodeJS.ProcessEnv,
  disk: Disk = { list: listFolder, exists: existsSync },
): SystemDescriptors {
  const path = platform === 'win32' ? win32 : posix;
  const listed: string[] = [];

  function expand(current: string, [segment, ...rest]: string[], isFirstWildcard: boolean): string[] {
    if (segment === undefined) return disk.exists(current) ? [current] : [];
    if (!segment.startsWith('*')) return expand(path.join(current, segment), rest, isFirstWildcard);
    if (isFirstWildcard) listed.push(current);
    const names = disk.list(current).filter((name) => !name.startsWith('.') && name.endsWith(segment.slice(1)));
    return names.sort().flatMap((name) => expand(path.join(current, name), rest, false));
  }

  const files = locationsOf(platform, env).flatMap(([root, pattern]) =>
    root !== undefined && path.isAbsolute(root) ? expand(root, pattern.split('/'), true) : [],
  );
  return { files: [...new Set(files)], folders: [...new Set([...listed, ...files.map(path.dirname)])] };
}

function locationsOf(platform: NodeJS.Platform, env: NodeJS.ProcessEnv): Location[] {
  if (platform === 'win32') {
    const patterns = ['aai/*.json', 'aai/*/aai.json', '*/aai.json'];
    return [[env.LOCALAPPDATA, 'aai-gateway/apps/*/aai.json'], ...combine([env.APPDATA, env.PROGRAMDATA], patterns)];
  }
  const inHome = (folder: string): string | undefined => (env.HOME ? posix.join(env.HOME, folder) : undefined);
  const aaiGatewayApps: Location = [inHome('.local/share'), 'aai-gateway/apps/*/aai.json'];
  if (platform === 'darwin') {
    const patterns = ['*.app/Contents/Resources/aai.json', '*/*.app/Contents/Resources/aai.json'];
    return [aaiGatewayApps, ...combine([inHome('Applications'), '/Applications'], patterns)];
  }
  const dataFolders = [
    env.XDG_DATA_HOME,
    inHome('.local/share'),
    ...(env.XDG_DATA_DIRS || '/usr/local/share').split(':'),
    '/usr/share',
  ];
  return [aaiGatewayApps, ...combine([...new Set(dataFolders)], ['applications/aai/*.json']), ['/opt', '*/aai.json']];
}

function combine(roots: (string | undefined)[], patterns: string[]): Location[] {
  return roots.flatMap((root) => patterns.map((pattern): Location => [root, pattern]));
}

function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
