import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { PackageFiles } from '../../model/ports/format.js';
import { readBytes } from '../../system/files.js';
import { isInside, realPathOf } from '../../system/paths.js';
import { decodeText } from '../../system/text/decode.js';
import { listFolder } from './folders.js';

/** `touch` hears of each path just before it is read, so that a later change to it can be noticed. */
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

/** Packages written on macOS or Windows often spell a name in another case than the file has. */
function matchCase(path: string): string {
  if (existsSync(path) || dirname(path) === path) return path;
  const parent = matchCase(dirname(path));
  const normalise = (name: string): string => name.normalize('NFC').toLowerCase();
  const entry = listFolder(parent).find(({ name }) => normalise(name) === normalise(basename(path)));
  return join(parent, entry?.name ?? basename(path));
}
