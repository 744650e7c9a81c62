import { isUtf8 } from 'node:buffer';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import type { FileAccess } from '../../model/ports/file-access.js';
import { readBytes, writeAtomically } from '../../system/files.js';

/** How many opening bytes must agree for two binary files to be of one kind. */
const SIGNATURE_LENGTH = 3;

/** Writes a reply's data inside the roots and gives the real path. It replaces only a binary file of the same kind. */
export async function saveFile(path: string, data: Buffer, files: FileAccess): Promise<string> {
  const target = await files.resolveForWrite(path);
  const existing = readBytes(target, LIMITS.replyBytes);
  if (existing !== undefined && !existing.equals(data) && !isSameKind(existing, data)) {
    throw new BridgeError(
      'POLICY_DENIED',
      `${path} exists and may be a file of another kind, so it is not overwritten. Choose another name.`,
    );
  }
  await writeAtomically(target, data);
  return target;
}

/** Text says nothing of its kind, so one text never replaces another. */
function isSameKind(existing: Buffer, data: Buffer): boolean {
  return !isUtf8(existing) && existing.subarray(0, SIGNATURE_LENGTH).equals(data.subarray(0, SIGNATURE_LENGTH));
}
