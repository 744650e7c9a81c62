import { BridgeError } from '../../../model/errors.js';
import { LIMITS } from '../../../model/limits.js';
import { formatProblem, problemFrom } from '../../../model/problem.js';
import { readBytes } from '../../../system/files.js';
import { type ParsedCanvas, parseCanvas } from '../format/parse.js';
import type { ResolvedFile } from './paths.js';

export function readCanvasBytes({ realPath, path }: ResolvedFile): Buffer {
  const bytes = readBytes(realPath, LIMITS.canvasBytes);
  if (bytes !== undefined) return bytes;
  throw new BridgeError(
    'NOT_FOUND',
    `There is no canvas at ${path}. Call list to see the canvases, or create this one.`,
  );
}

/** Reads and parses a canvas. Errors include the file's path and the position in it. */
export function openCanvas(file: ResolvedFile, bytes: Buffer = readCanvasBytes(file)): ParsedCanvas {
  try {
    return parseCanvas(bytes);
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    const message = formatProblem({ ...problemFrom(file.path, error), message: error.message });
    throw new BridgeError(error.code, message, { cause: error });
  }
}
