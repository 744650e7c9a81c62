import type { Json } from './json.js';

/** Text with holes. Formats split their own placeholder syntax into parts, so values are never scanned for more. */
export type Template = TemplatePart[];

export type TemplatePart = string | ArgumentPart | VariablePart | RememberedPart;

export interface ArgumentPart {
  arg: string;
  /** One element of an array argument. A scalar counts as an array of one. */
  index?: number;
  /** Applied from the left. `file` and `base64file` read a path inside the roots. */
  modifiers?: ('base64' | 'file' | 'base64file')[];
}

/** One of the app's `variables`. */
export interface VariablePart {
  variable: string;
}

/** A value that an earlier reply of the same app left for this caller. */
interface RememberedPart {
  remembered: string;
  /** Used when no reply has set it. */
  otherwise: string;
}

/** JSON with holes. An entry whose whole value is a missing argument is left out. */
export type ValueTemplate =
  | { literal: Json }
  | { arg: string }
  | { text: Template }
  | { array: ValueTemplate[] }
  | { object: [key: string, value: ValueTemplate][] };
