import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { isObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import { readBytes, writeAtomically } from '../../system/files.js';
import { tryParseJson } from '../../system/json.js';

/** A name that starts with a dot is never scanned as an app. */
const COPY_FOLDER = '.program';
const SCRIPT = join('dist', 'bin.js');
const MANIFEST = 'copied.json';
const PACKAGE_FILES = ['package.json', 'config.schema.json', 'LICENSE', 'descriptors', 'dist'];

export interface ProgramLocation {
  home: string;
  /** The folder of the package that is running. */
  packageFolder: string;
}

/** Whether a path is in the cache of npx, pnpm dlx, yarn dlx or bunx, or is a link that lasts for one shell. */
export function isTemporaryPath(path: string): boolean {
  return /[\\/](_npx|dlx(-\d+)?|bunx-[^\\/]+|fnm_multishells)[\\/]/.test(path);
}

export function scriptIn(packageFolder: string): string {
  return join(packageFolder, SCRIPT);
}

/** The script for a client to start, at a path that outlives a package runner's cache. */
export function stableScriptPath({ home, packageFolder }: ProgramLocation): string {
  return scriptIn(isTemporaryPath(packageFolder) ? join(home, COPY_FOLDER) : packageFolder);
}

/** Homebrew and Snap delete a version's folder on upgrade, and keep a link to the current one. */
export function stableNodePath(execPath: string, exists: (path: string) => boolean = existsSync): string {
  const link = execPath
    .replace(/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/')
    .replace(/^\/snap\/node\/\d+\//, '/snap/node/current/');
  return exists(link) ? link : execPath;
}

/** Copies a temporary package into the home, or updates an existing copy. Returns the copy's folder if it changed. */
export async function syncProgramCopy({ home, packageFolder }: ProgramLocation): Promise<string | undefined> {
  const copy = join(home, COPY_FOLDER);
  if (!isTemporaryPath(packageFolder) && !existsSync(copy)) return undefined;
  const files = new Map([
    ...PACKAGE_FILES.flatMap((name) => filesOf(packageFolder, name)),
    ...keyringFiles(packageFolder),
  ]);
  // The script goes last, so that it never names a chunk that is not there yet.
  const ordered = [...files].sort(([left], [right]) => Number(left === SCRIPT) - Number(right === SCRIPT));
  let hasWritten = false;
  for (const [name, source] of ordered) {
    const bytes = await readFile(source);
    if (readBytes(join(copy, name), LIMITS.descriptorBytes)?.equals(bytes)) continue;
    await writeAtomically(join(copy, name), bytes, { private: true, durable: false });
    hasWritten = true;
  }
  if (!hasWritten) return undefined;
  await prune(copy, [...files.keys()]);
  return copy;
}

/** A running gateway loads chunks on first use, so the previous version's chunks are kept for one more update. */
async function prune(copy: string, current: string[]): Promise<void> {
  const record = tryParseJson(readBytes(join(copy, MANIFEST), LIMITS.descriptorBytes)?.toString() ?? '');
  const previous = isObject(record) && Array.isArray(record.files) ? record.files : [];
  for (const [name, path] of filesOf(copy, '.')) {
    const mayBeInUse = name.startsWith('dist') && previous.includes(name);
    if (!current.includes(name) && !mayBeInUse) await rm(path, { force: true });
  }
  await writeAtomically(join(copy, MANIFEST), JSON.stringify({ version: 1, files: current }), { private: true });
}

/** The optional add-on is two packages: a loader, and beside it the binary for this platform. */
function keyringFiles(packageFolder: string): [name: string, source: string][] {
  const folders = createRequire(scriptIn(packageFolder)).resolve.paths('@napi-rs/keyring') ?? [];
  const loader = folders.map((folder) => join(folder, '@napi-rs', 'keyring')).find(existsSync);
  if (loader === undefined) return [];
  const scope = dirname(realpathSync(loader));
  return readdirSync(scope)
    .filter((name) => name.startsWith('keyring'))
    .flatMap((name) => filesOf(scope, name))
    .map(([name, source]) => [join('node_modules', '@napi-rs', name), source]);
}

function filesOf(folder: string, name: string): [name: string, source: string][] {
  const path = join(folder, name);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats === undefined || name === join('dist', 'types')) return [];
  return stats.isDirectory()
    ? readdirSync(path).flatMap((child) => filesOf(folder, join(name, child)))
    : [[name, path]];
}
