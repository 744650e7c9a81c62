import { BridgeError } from '../../../model/errors.js';
import type { Value, ValueObject } from '../../../model/json.js';
import { problemFrom } from '../../../model/problem.js';
import { parseJsonc } from '../../../system/documents/jsonc.js';
import { readCanvasBytes } from '../file/open.js';
import { locate } from '../file/paths.js';
import { createFormatCheck, type FormatError } from '../format/check.js';
import { itemsOf, listOf, normaliseItem, threadIdsOf } from '../format/contents.js';
import { type ParsedCanvas, parseCanvas } from '../format/parse.js';
import type { PathInput } from '../inputs.js';
import { type CanvasContext, EXTENSION, SECTIONS } from '../model.js';

const MAX_ERRORS = 50;

/**
 * `valid` covers only the file format. The other fields are advice on the business model, and are omitted when empty.
 */
export async function validateCanvas({ path }: PathInput, { files, services }: CanvasContext): Promise<object> {
  const bytes = readCanvasBytes(await locate(files, path, [EXTENSION], 'read'));
  let parsed: ParsedCanvas;
  try {
    parsed = parseCanvas(bytes);
  } catch (error) {
    if (!(error instanceof BridgeError) || error.code === 'LIMIT_EXCEEDED') throw error;
    const { line, column, message } = problemFrom(path, error);
    return { valid: false, errors: [{ line, column, message }] };
  }
  const errors = createFormatCheck(services)(parsed.text);
  return {
    valid: errors.length === 0,
    errors: withPositions(errors.slice(0, MAX_ERRORS), parsed.text),
    ...(errors.length > MAX_ERRORS && { moreErrors: errors.length - MAX_ERRORS }),
    ...Object.fromEntries(Object.entries(adviceOn(parsed.canvas)).filter(([, list]) => list.length > 0)),
  };
}

function withPositions(errors: FormatError[], text: string): object[] {
  if (errors.length === 0) return [];
  const document = parseJsonc(text);
  const stepOf = (part: string): string | number =>
    /^\d+$/.test(part) ? Number(part) : part.replaceAll('~1', '/').replaceAll('~0', '~');
  return errors.map((error) => ({ ...error, ...document.locate(error.at.split('/').slice(1).map(stepOf)) }));
}

function adviceOn(canvas: ValueObject): Record<string, unknown[]> {
  const items = itemsOf(canvas);
  const threads = threadIdsOf(canvas);
  const seen = new Set<Value | undefined>();
  return {
    emptySections: SECTIONS.filter((name) => !items.some(({ section }) => section === name)),
    untestedAssumptions: items
      .filter(({ item }) => item.validation === 'assumption')
      .map(({ item: { id, title }, section }) => ({ id, section, title })),
    danglingThreads: items.flatMap(({ item }) =>
      listOf(normaliseItem(item).threadIds)
        .filter((threadId) => !threads.has(threadId))
        .map((threadId) => ({ id: item.id, threadId })),
    ),
    duplicateIds: items.map(({ item }) => item.id).filter((id) => id !== undefined && seen.size === seen.add(id).size),
  };
}
