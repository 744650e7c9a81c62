import { BridgeError } from '../../../model/errors.js';
import type { Value, ValueObject } from '../../../model/json.js';
import { LIMITS, tooLarge } from '../../../model/limits.js';
import { createFormatCheck, type FormatError } from '../format/check.js';
import { JsonText } from '../format/json-text.js';
import { type CanvasContext, EXTENSION } from '../model.js';
import { openCanvas, readCanvasBytes } from './open.js';
import { locate } from './paths.js';
import { replaceFile } from './replace.js';

const BYTE_ORDER_MARK = '\uFEFF';
const MAX_ERRORS_SHOWN = 5;

/** Edits the `canvas` object through `text`, given its current `value`, and returns the tool's result. */
type Change = (text: JsonText, value: ValueObject) => ValueObject;

/** Applies one change to a canvas file, updates its timestamps, validates it and writes it. */
export async function editCanvas(path: string, context: CanvasContext, change: Change): Promise<ValueObject> {
  const file = await locate(context.files, path, [EXTENSION], 'write');
  // Fail on a mistyped path now, before the lock and its parent folders are created.
  readCanvasBytes(file);
  const check = createFormatCheck(context.services);
  let result: ValueObject = {};
  await replaceFile(file, {
    limitBytes: LIMITS.canvasBytes,
    signal: context.signal,
    rewrite(bytes = readCanvasBytes(file)) {
      const { text, canvas } = openCanvas(file, bytes);
      const edited = JsonText.edit(text, (bundle) => {
        const now = new Date();
        result = change(bundle.at('canvas'), canvas);
        bundle.at('canvas').set('updatedAt', timestampLike(canvas.updatedAt, now));
        bundle.set('exportedAt', now.getTime());
      });
      const errors = check(edited);
      // An edit that reduces the number of errors is allowed, so a broken canvas can be repaired step by step.
      const isRepair = errors.length > 0 && errors.length < check(text).length;
      assertWritable(file.path, edited, isRepair ? [] : errors);
      return bytes.toString('utf8', 0, 3) === BYTE_ORDER_MARK ? BYTE_ORDER_MARK + edited : edited;
    },
  });
  return result;
}

export function assertWritable(path: string, text: string, errors: FormatError[]): void {
  if (Buffer.byteLength(text) > LIMITS.canvasBytes) {
    throw tooLarge(
      `With this change, ${path}`,
      LIMITS.canvasBytes,
      'Nothing was written: shorten or remove some items.',
    );
  }
  if (errors.length === 0) return;
  const shown = errors.slice(0, MAX_ERRORS_SHOWN).map(({ at, message }) => `${at} ${message}`);
  const message = `Nothing was written, as ${path} would not be a valid canvas: ${shown.join('; ')}. Correct that first.`;
  throw new BridgeError('INVALID_PARAMS', message);
}

/** The format does not specify how `updatedAt` is written, so the file's existing style is kept. */
function timestampLike(previous: Value | undefined, now: Date): string | number {
  if (typeof previous !== 'string') return now.getTime();
  return /^\d+$/.test(previous) ? String(now.getTime()) : now.toISOString();
}
