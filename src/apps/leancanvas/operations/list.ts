import { readdir } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { messageOf } from '../../../model/errors.js';
import { fileError, isMissing } from '../../../system/files.js';
import { openCanvas } from '../file/open.js';
import { locate, type ResolvedFile } from '../file/paths.js';
import { itemsOf } from '../format/contents.js';
import { type CanvasContext, EXTENSION } from '../model.js';

export async function listCanvases({ files, signal }: CanvasContext): Promise<object> {
  const found = new Map<string, object>();

  // Links to folders are not followed, so the walk can neither loop nor leave the roots.
  async function walk(folder: string): Promise<void> {
    signal.throwIfAborted();
    const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
      if (!isMissing(error)) found.set(folder, { path: folder, error: fileError('list', folder, error).message });
      return [];
    });
    for (const entry of entries.sort((left, right) => (left.name < right.name ? -1 : 1))) {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) {
        if (!entry.name.startsWith('.') && entry.name !== 'node_modules') await walk(path);
      } else if (extname(path).toLowerCase() === EXTENSION) {
        // Files outside the roots are skipped silently, so that the agent does not learn of them.
        const file = await locate(files, path, [EXTENSION], 'read').catch(() => undefined);
        if (file !== undefined) found.set(file.realPath, summaryOf(file));
      }
    }
  }

  for (const root of files.roots) await walk(root);
  return { roots: files.roots, canvases: [...found.values()] };
}

function summaryOf(file: ResolvedFile): object {
  try {
    const { canvas } = openCanvas(file);
    return { path: file.path, name: canvas.name, items: itemsOf(canvas).length, updatedAt: canvas.updatedAt };
  } catch (error) {
    return { path: file.path, error: messageOf(error) };
  }
}
