import { dirname, join } from 'node:path';
import { CONFIG_FILE } from '../config/home.js';
import type { Config } from '../model/config.js';
import type { InstalledApp } from '../model/installed-app.js';
import { isInside, isWebUrl, realPathOf } from '../system/paths.js';

const DESCRIPTOR = /\.(jsonc?|ya?ml|toml|md)$/i;
/** What a module may import or a command may run, which no reader gets to see. */
const CODE = /\.(json|[cm]?[jt]sx?|node|pyc?|rb|pl|php|lua|(ba|z)?sh|ps1|bat|cmd|exe|dll|so)$|[\\/]\.?[^\\/.]+$/i;
/** How every path ends at which the system's conventions look for an app. */
const SYSTEM_DESCRIPTOR = /[\\/]aai([\\/][^\\/]+)?\.json$/i;

interface LoadContext {
  config: Config;
  home: string;
  apps: readonly InstalledApp[];
}

/** Whether writing at a real path could change the config, add an app, or change what one is or runs. */
export function couldBeLoaded(real: string, { config, home, apps }: LoadContext): boolean {
  const named = config.named.map(({ source }) => source).filter((source) => !isWebUrl(source));
  if (SYSTEM_DESCRIPTOR.test(real) || [join(home, CONFIG_FILE), ...named].some((path) => isSamePath(path, real)))
    return true;
  const canvases = realPathOf(join(home, 'canvases'));
  // No scan enters `canvases` from the home around it.
  const covers = (folder: string): boolean =>
    isInside(realPathOf(folder), real) && (!isInside(canvases, real) || isInside(canvases, realPathOf(folder)));
  if (DESCRIPTOR.test(real) && [home, ...named, ...config.scanPaths].some(covers)) return true;

  return apps.some(({ source, directory, restsOn }) => {
    if (directory === undefined) return false;
    const inputs = restsOn?.() ?? [source];
    if (inputs.some((path) => isSamePath(path, real))) return true;
    if (!covers(directory) && !covers(dirname(realPathOf(source)))) return false;
    // A folder that the user pointed into may hold their other work too. Any other is the app's alone.
    const isShared = named.includes(source) || named.includes(directory);
    return !isShared || CODE.test(real) || (DESCRIPTOR.test(real) && inputs.some(covers));
  });
}

/** A package's files are found in any case of letters. */
function isSamePath(path: string, real: string): boolean {
  const fold = (text: string): string => text.normalize('NFC').toLowerCase();
  return fold(realPathOf(path)) === fold(real);
}
