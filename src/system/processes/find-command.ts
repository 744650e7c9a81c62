import { accessSync, constants, lstatSync, type Stats, statSync } from 'node:fs';
import { delimiter, extname, isAbsolute, join } from 'node:path';
import type { Check } from '../../model/app.js';
import { resolveUserPath } from '../paths.js';

const WINDOWS_EXTENSIONS: readonly string[] = ['.com', '.exe', '.bat', '.cmd'];

/**
 * Resolves a command to an executable file without using a shell: a path against `cwd`, a bare name on PATH. Relative
 * PATH entries are skipped, so that a file in an app's folder cannot shadow a system command.
 */
export function findCommand(command: string, env: NodeJS.ProcessEnv, cwd?: string): string | undefined {
  const isWindows = process.platform === 'win32';
  const isPath = command.includes('/') || (isWindows && command.includes('\\'));
  const folders = (env.PATH ?? env.Path ?? (isWindows ? '' : '/usr/bin:/bin')).split(delimiter);
  const candidates = isPath
    ? [resolveUserPath(command, cwd ?? process.cwd())]
    : folders.map((folder) => join(folder.replace(/^"(.*)"$/, '$1'), command)).filter(isAbsolute);
  const needsExtension = isWindows && !WINDOWS_EXTENSIONS.includes(extname(command).toLowerCase());
  const extensions = needsExtension ? WINDOWS_EXTENSIONS : [''];
  return candidates.flatMap((candidate) => extensions.map((extension) => candidate + extension)).find(isExecutable);
}

/** The message for the first check that fails on this machine, or undefined if all pass. */
export function failedCheck(checks: Check[], env: NodeJS.ProcessEnv): string | undefined {
  for (const check of checks) {
    if (check.kind === 'command') {
      if (findCommand(check.command, env) === undefined) return whyNotFound(check.command);
      continue;
    }
    const stats = statsOf(resolveUserPath(check.path, process.cwd()));
    if (check.kind === 'file' ? stats?.isFile() : stats?.isDirectory()) continue;
    return `The ${check.kind === 'file' ? 'file' : 'folder'} ${check.path} is missing. Install the app that provides it.`;
  }
  return undefined;
}

/** What to tell the user about a command that `findCommand` did not find. */
export function whyNotFound(command: string, cwd?: string): string {
  if (!/[\\/]/.test(command))
    return `The command "${command}" was not found on PATH. Install it, or give its full path.`;
  const path = resolveUserPath(command, cwd ?? process.cwd());
  return statsOf(path)?.isFile()
    ? `The command ${path} is not executable. Make it so (chmod +x), or name its interpreter as the command.`
    : `The command ${path} was not found. Install it, or correct its path.`;
}

export function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function isExecutable(path: string): boolean {
  try {
    // Microsoft Store apps, such as its Python, are links that can be executed but not followed by `stat`.
    if (!statsOf(path)?.isFile())
      return process.platform === 'win32' && lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() === true;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
