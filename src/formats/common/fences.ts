import { BridgeError } from '../../model/errors.js';

export interface SourceLine {
  text: string;
  /** Starts at 1. */
  number: number;
}

export interface Fence {
  info: string;
  /** The number of the opening line. */
  number: number;
  /** Without the fence's own indentation. */
  lines: SourceLine[];
  /** As written, with both fence lines. */
  source: string;
  isClosed: boolean;
}

const FENCE = /^([ \t]*)(`{3,}|~{3,})(.*)$/s;
const MAX_LINES = 500_000;

/** Splits Markdown into prose lines and fenced blocks. Fences nested inside a block are part of its content. */
export function splitFences(markdown: string, firstLine = 1): (SourceLine | Fence)[] {
  const lines = markdown.split('\n', MAX_LINES + 1);
  if (lines.length > MAX_LINES)
    throw new BridgeError('LIMIT_EXCEEDED', `The text is longer than the limit of ${MAX_LINES} lines. Split it up.`);
  const blocks: (SourceLine | Fence)[] = [];
  let open: { fence: Fence; marker: string; indent: string } | undefined;
  for (const [index, text] of lines.entries()) {
    const number = firstLine + index;
    const [, indent = '', marker, info = ''] = FENCE.exec(text) ?? [];
    if (open !== undefined) {
      open.fence.source += `\n${text}`;
      open.fence.isClosed = marker?.startsWith(open.marker) === true && info.trim() === '';
      if (open.fence.isClosed) open = undefined;
      else
        open.fence.lines.push({ text: text.startsWith(open.indent) ? text.slice(open.indent.length) : text, number });
    } else if (marker === undefined || (marker.startsWith('`') && info.includes('`'))) blocks.push({ text, number });
    else {
      open = { fence: { info: info.trim(), number, lines: [], source: text, isClosed: false }, marker, indent };
      blocks.push(open.fence);
    }
  }
  return blocks;
}
