import { randomUUID } from 'node:crypto';
import { BridgeError } from '../../../model/errors.js';
import type { JsonObject } from '../../../model/json.js';
import { LIMITS } from '../../../model/limits.js';
import { assertWritable } from '../file/edit.js';
import { locate } from '../file/paths.js';
import { replaceFile } from '../file/replace.js';
import { createFormatCheck } from '../format/check.js';
import { sectionNamed } from '../format/sections.js';
import type { CreateInput } from '../inputs.js';
import { type CanvasContext, EXTENSION, FORMAT_ID, SECTIONS } from '../model.js';
import { newItem } from './new-item.js';

export async function createCanvas(input: CreateInput, context: CanvasContext): Promise<JsonObject> {
  const file = await locate(context.files, input.path, [EXTENSION], 'write');
  const now = Date.now();
  const sections = firstItems(input.sections ?? {});
  const bundle = {
    $schema: 'https://leancanvas.online/file-format/schema.json',
    _viewer: 'https://leancanvas.online/viewer',
    schema: FORMAT_ID,
    exportedAt: now,
    canvas: { id: randomUUID(), name: input.name, createdAt: now, updatedAt: now, sections },
  };
  const text = `${JSON.stringify(bundle, null, 2)}\n`;
  assertWritable(file.path, text, createFormatCheck(context.services)(text));
  await replaceFile(file, {
    limitBytes: LIMITS.canvasBytes,
    signal: context.signal,
    rewrite(current) {
      if (current === undefined) return text;
      throw new BridgeError('INVALID_PARAMS', `${file.path} already exists. Edit it, or choose another path.`);
    },
  });
  return { path: file.path, file: file.realPath, name: input.name, sections };
}

function firstItems(given: NonNullable<CreateInput['sections']>): JsonObject {
  const placed = Object.entries(given).map(([name, items]) => ({ section: sectionNamed(name), items }));
  return Object.fromEntries(
    SECTIONS.map((section) => [
      section,
      placed
        .flatMap((entry) => (entry.section === section ? entry.items : []))
        .map((item) => newItem(typeof item === 'string' ? { title: item } : item)),
    ]),
  );
}
