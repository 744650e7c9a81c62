import { extname, relative } from 'node:path';
import { BridgeError } from '../../../model/errors.js';
import type { FileAccess } from '../../../model/ports/file-access.js';
import { isInside, realPathOf } from '../../../system/paths.js';

/** A file inside the roots. */
export interface ResolvedFile {
  realPath: string;
  /** The path shown to the agent: relative to the first root if the file is inside it. */
  path: string;
}

/** Resolves a path inside the roots and checks its extension. A name without one gets the first of `extensions`. */
export async function locate(
  files: FileAccess,
  given: string,
  extensions: readonly [string, ...string[]],
  purpose: 'read' | 'write',
): Promise<ResolvedFile> {
  if (/(^|[\\/])\.{0,2}$/.test(given)) {
    throw new BridgeError('INVALID_PARAMS', `"${given}" names a folder. Name a file, such as plan${extensions[0]}.`);
  }
  const wanted = extname(given) === '' ? given + extensions[0] : given;
  const realPath = await (purpose === 'read' ? files.resolveForRead(wanted) : files.resolveForWrite(wanted));
  const path = shownPath(files, realPath);
  // Check the real path, since a symbolic link can give any file an allowed extension.
  if (extensions.includes(extname(realPath).toLowerCase())) return { realPath, path };
  throw new BridgeError(
    'INVALID_PARAMS',
    `${path} is not a ${extensions[0]} file. Use a name that ends in ${extensions[0]}.`,
  );
}

function shownPath({ roots: [first] }: FileAccess, realPath: string): string {
  const root = first === undefined ? undefined : realPathOf(first);
  return root !== undefined && isInside(root, realPath) ? relative(root, realPath) : realPath;
}
