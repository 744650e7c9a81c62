import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { PackageFiles } from '../../model/ports/format.js';
import { readBytes } from '../../system/files.js';
import { isInside, realPathOf } from '../../system/paths.js';
import { decodeText } from '../../system/text/decode.js';
import { listFolder } from './folders.js';

/**
 * Read access to a package's files, limited to its folder. `beforeRead` is called with each path, so that the caller
 * can detect later changes to it.
 */
export function packageFiles(directory: string, beforeRead: (path: string) => void): PackageFiles {
  function locate(path: string): string {
    const wanted = resolve(directory, path.replaceAll('\\', '/'));
    const found = isInside(directory, wanted) ? matchCase(wanted) : wanted;
    if (!isInside(realPathOf(directory), realPathOf(found))) {
      throw new BridgeError(
        'POLICY_DENIED',
        `${path} leads outside the package's folder, so it is not read. Copy it into the package.`,
      );
    }
    beforeRead(found);
    return found;
  }

  return {
    directory,
    readText: (path) => {
      const bytes = readBytes(locate(path), LIMITS.descriptorBytes);
      return bytes && decodeText(bytes);
    },
    list: (path) => listFolder(locate(path)),
  };
}

/** Resolves a path case-insensitively, since packages written on macOS or Windows often get a name's case wrong. */
function matchCase(path: string): string {
  if (existsSync(path) || dirname(path) === path) return path;
  const parent = matchCase(dirname(path));
  const normalise = (name: string): string => name.normalize('NFC').toLowerCase();
  const entry = listFolder(parent).find(({ name }) => normalise(name) === normalise(basename(path)));
  return join(parent, entry?.name ?? basename(path));
}
