import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { cp, mkdir, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import { isObject, own } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import { fileError, isMissing, readBytes, renameWithRetry, writeAtomically } from '../../system/files.js';
import { digest } from '../../system/hash.js';
import { tryParseJson } from '../../system/json.js';
import { isInside, realPathOf } from '../../system/paths.js';

/** Says what `add` put into the folder, so that what the app wrote there later can be told apart. */
const MANIFEST = '.aai-bridge.json';
const MANIFEST_VERSION = 1;
const MAX_FILES = 50_000;

/** Paths are relative to the two folders. */
export interface PackageCopy {
  from: string;
  to: string;
  /** Each file's path in the copy, by its path in the original. */
  files: Map<string, string>;
  /** The files that describe the app. They are always replaced, and last, so a running gateway never sees half a package. */
  descriptors: string[];
}

/** Brings the installed copy up to date, and leaves alone what the app has written. Returns notes for the user. */
export async function copyPackage({ from, to, files, descriptors }: PackageCopy): Promise<string[]> {
  const before = readManifest(to);
  const after = new Map<string, string>();
  const notes: string[] = [];
  const describing = new Set(descriptors);
  const ordered = [...files].filter(([name]) => !describing.has(name));
  try {
    for (const [name, copiedName] of [...ordered, ...[...files].filter(([name]) => describing.has(name))]) {
      const target = join(to, copiedName);
      if (!staysInside(to, target)) {
        const message = `${dirname(target)} leads outside the app's folder, so ${copiedName} is not written there. Delete that link, and add the app again.`;
        throw new BridgeError('POLICY_DENIED', message);
      }
      const [shipped = '', present] = [fingerprint(join(from, name)), fingerprint(target)];
      after.set(copiedName, shipped);
      if (present === shipped) continue;
      const wasChanged = present !== undefined && present !== own(before, copiedName);
      if (wasChanged && before !== undefined && !describing.has(name)) {
        notes.push(`Kept ${target}, which has changed since it was added.`);
        continue;
      }
      if (wasChanged) {
        await cp(target, `${target}.bak`, { recursive: true, verbatimSymlinks: true });
        notes.push(`Your version of ${target} is kept beside it, ending in .bak.`);
      }
      await replace(join(from, name), target);
    }
    for (const [copiedName, shipped] of Object.entries(before ?? {})) {
      const target = join(to, copiedName);
      if (!after.has(copiedName) && staysInside(to, target) && fingerprint(target) === shipped) await rm(target);
    }
  } catch (error) {
    throw fileError('copy', `${from} to ${to}`, error);
  }
  await writeAtomically(
    join(to, MANIFEST),
    JSON.stringify({ version: MANIFEST_VERSION, files: Object.fromEntries(after) }),
  );
  return notes;
}

export function wasAdded(folder: string): boolean {
  return readManifest(folder) !== undefined;
}

/** Whether the folder holds only what `add` put there, so that deleting it loses nothing. */
export function isPristine(folder: string): boolean {
  const manifest = readManifest(folder);
  return [...walk(folder)].every((name) => own(manifest, name) === fingerprint(join(folder, name)));
}

/** What makes up a package: its files and links, but not its history, nor the home if that is inside. */
export function packageContents(folder: string, home: string): string[] {
  const files: string[] = [];
  for (const name of walk(folder, (path) => path === home || basename(path) === '.git')) {
    if (files.push(name) <= MAX_FILES) continue;
    const message = `${folder} holds more than ${MAX_FILES} files. Move the app to a folder of its own, or serve it in place as a "source" in config.json.`;
    throw new BridgeError('LIMIT_EXCEEDED', message);
  }
  return files;
}

function* walk(root: string, skips: (path: string) => boolean = () => false): Generator<string> {
  const folders = [''];
  for (const folder of folders) {
    for (const { name, isDirectory } of entriesOf(join(root, folder))) {
      const path = join(folder, name);
      if (path === MANIFEST || skips(join(root, path))) continue;
      if (isDirectory) folders.push(path);
      else yield path;
    }
  }
}

/** Links are not followed, and sockets and pipes are passed over. */
function entriesOf(folder: string): { name: string; isDirectory: boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() || entry.isFile() || entry.isSymbolicLink())
      .map((entry) => ({ name: entry.name, isDirectory: entry.isDirectory() }));
  } catch (error) {
    throw fileError('read', folder, error);
  }
}

/** An earlier version of the package may have left a link where this one has a folder. */
function staysInside(folder: string, path: string): boolean {
  return isInside(realPathOf(folder), realPathOf(dirname(path)));
}

async function replace(source: string, target: string): Promise<void> {
  const staging = `${target}.${process.pid}.tmp`;
  await mkdir(dirname(target), { recursive: true });
  await cp(source, staging, { verbatimSymlinks: true });
  await renameWithRetry(staging, target);
}

/** Undefined when there is no such file. */
function fingerprint(path: string): string | undefined {
  try {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) return `link ${readlinkSync(path)}`;
    return stats.isFile() ? `${stats.mode & 0o100 ? 'program' : 'file'} ${digest(readFileSync(path))}` : 'other';
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw fileError('read', path, error);
  }
}

function readManifest(folder: string): Record<string, unknown> | undefined {
  const path = join(folder, MANIFEST);
  const manifest = tryParseJson(readBytes(path, LIMITS.descriptorBytes)?.toString() ?? '');
  if (!isObject(manifest)) return undefined;
  if (Number(manifest.version) > MANIFEST_VERSION) {
    const message = `${path} was written by a newer aai-bridge (format ${manifest.version}). Upgrade this one to change the app.`;
    throw new BridgeError('SERVICE_UNAVAILABLE', message, { retryable: false });
  }
  return isObject(manifest.files) ? manifest.files : undefined;
}
