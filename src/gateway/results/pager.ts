import type { Job, JobOptions, Workers } from '../../model/ports/workers.js';
import { asBuffer, transferable } from '../../system/workers/workers.js';
import { type Page, type PageRequest, pageOf } from './page.js';
import { SelectTimeout } from './select.js';

/** Parsing this much takes a few milliseconds. */
const MAX_INLINE_LENGTH = 512 * 1024;
/** The cost of a `select` cannot be told from its input's size, so it gets this long before it moves to a thread. */
const INLINE_SELECT_MS = 20;

/** A whole result, as text or as its UTF-8 bytes. */
export type WholeResult = string | Uint8Array;

export const READ_PAGE: Job<{ whole: WholeResult; request: PageRequest }, Page> = {
  name: 'read-page',
  label: 'reading the result',
  timeoutMs: 60_000,
  run: async ({ whole, request }) => pageOf(textOf(whole), request),
};

/** One page of a result, made in a worker thread unless that is quick. Bytes may be moved to the thread. */
export async function readPage(
  whole: WholeResult,
  request: PageRequest,
  workers: Workers,
  options: JobOptions,
): Promise<Page> {
  // A user who has work in the pool gets no inline attempt, or a burst of costly expressions would add up to a stall.
  if (whole.length <= MAX_INLINE_LENGTH && (request.select === undefined || !workers.hasJobsOf(options.owner))) {
    try {
      return pageOf(textOf(whole), request, INLINE_SELECT_MS);
    } catch (error) {
      if (!(error instanceof SelectTimeout)) throw error;
    }
  }
  const transfer = typeof whole === 'string' ? [] : transferable(whole);
  return workers.run(READ_PAGE, { whole, request }, { ...options, transfer });
}

function textOf(whole: WholeResult): string {
  return typeof whole === 'string' ? whole : asBuffer(whole).toString();
}
