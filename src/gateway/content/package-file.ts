import { isUtf8 } from 'node:buffer';
import { resolve } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { LIMITS } from '../../model/limits.js';
import { readBytes } from '../../system/files.js';
import { isInside, realPathOf } from '../../system/paths.js';
import { decodeText } from '../../system/text/decode.js';

const TEXT_TYPE = /^text\/|[/+](json|xml|yaml|toml|javascript|x-sh)\b/;

/** A file of the app's own folder, as text where it is text and else as base64. */
export function readPackageFile(
  { app, directory }: InstalledApp,
  file: string,
  mimeType: string | undefined,
): { text: string } | { blob: string } {
  const path = directory === undefined ? undefined : realPathOf(resolve(directory, file));
  if (directory === undefined || path === undefined || !isInside(realPathOf(directory), path)) {
    throw new BridgeError(
      'POLICY_DENIED',
      `${file} is outside the folder of ${app.id}. Only a file inside it can be a resource.`,
    );
  }
  const bytes = readBytes(path, LIMITS.replyBytes);
  if (bytes === undefined)
    throw new BridgeError(
      'NOT_FOUND',
      `${file} is missing from the folder of ${app.id}. Put it back, or install the app again.`,
    );
  const isText = mimeType === undefined ? looksLikeText(bytes) : TEXT_TYPE.test(mimeType);
  return isText ? { text: decodeText(bytes) } : { blob: bytes.toString('base64') };
}

function looksLikeText(bytes: Buffer): boolean {
  const hasUtf16Bom = ['fffe', 'feff'].includes(bytes.toString('hex', 0, 2));
  return hasUtf16Bom || (isUtf8(bytes) && !bytes.includes(0));
}
