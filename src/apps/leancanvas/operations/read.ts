import { openCanvas } from '../file/open.js';
import { locate } from '../file/paths.js';
import { hasWellFormedSections, itemsOf, normaliseItem } from '../format/contents.js';
import { sectionNamed } from '../format/sections.js';
import type { ReadInput } from '../inputs.js';
import { type CanvasContext, EXTENSION, SECTIONS } from '../model.js';

/** What an agent needs to revise a canvas. Layout, theme and the private `agentHistories` stay in the file. */
export async function readCanvas({ path, section }: ReadInput, { files }: CanvasContext): Promise<object> {
  const wanted = section ? [sectionNamed(section)] : SECTIONS;
  const { canvas } = openCanvas(await locate(files, path, [EXTENSION], 'read'));
  const sections = Object.fromEntries(
    wanted.map((name) => [name, itemsOf(canvas, [name]).map(({ item }) => normaliseItem(item))]),
  );
  const { name, updatedAt, threads, links, pitch } = canvas;
  const warning = hasWellFormedSections(canvas)
    ? undefined
    : 'Malformed parts of the file are left out. Call validate.';
  return section ? { name, sections, warning } : { name, updatedAt, sections, threads, links, pitch, warning };
}
