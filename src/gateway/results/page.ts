import { BridgeError } from '../../model/errors.js';
import type { Value } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import { parseJson, stringifyJson } from '../../system/json.js';
import { cutValue, endOfText, type Truncation } from './cut.js';
import { NOTE_CHARACTERS, truncationNote } from './note.js';
import { compileSelect } from './select.js';
import { sizeOf } from './size.js';

export interface PageRequest {
  handle: string;
  select?: string;
  offset?: number;
  /** In characters, the note included. */
  limit?: number;
}

export interface Page {
  text: string;
  /** What `text` spells, when it is JSON. */
  value?: Value;
  /** Says what is missing. Absent when nothing is. */
  note?: string;
}

/** One answer's worth of a result. JSON stays JSON, and other text is cut at a line. */
export function pageOf(
  whole: string,
  { handle, select, offset = 0, limit = LIMITS.resultCharacters }: PageRequest,
): Page {
  const parsed = jsonIn(whole);
  if (parsed === undefined && select !== undefined) {
    throw new BridgeError(
      'INVALID_PARAMS',
      'select needs JSON, and this result is plain text, or JSON past the limits of depth and values. Leave select out.',
    );
  }
  if (parsed === undefined) {
    const room = whole.length - offset <= limit ? limit : limit - NOTE_CHARACTERS;
    const end = endOfText(whole, offset, room, (part) => part.length);
    const truncation: Truncation = { path: [], unit: 'characters', start: offset, end, total: whole.length };
    return { text: whole.slice(offset, end), note: truncationNote([truncation], handle, undefined, false) };
  }
  const selected = select === undefined ? parsed : compileSelect(select)(parsed, whole.length);
  const room = sizeOf(selected, limit) <= limit ? limit : limit - NOTE_CHARACTERS;
  const { value, truncations } = cutValue(selected, room, offset);
  return { text: stringifyJson(value), value, note: truncationNote(truncations, handle, select, true) };
}

/** JSON that nests too deeply to walk, or holds too many values, is paged as text. */
function jsonIn(text: string): Value | undefined {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}
