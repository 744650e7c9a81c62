import type { Truncation } from './cut.js';

/** What a page leaves free for its note. */
export const NOTE_CHARACTERS = 3000;

/** Tells the agent what a page lacks, and the exact `read_result` arguments that continue each part. */
export function truncationNote(
  truncations: Truncation[],
  handle: string,
  select: string | undefined,
  isJson: boolean,
): string | undefined {
  const unfinished = truncations
    .filter(({ end, total }) => end < total)
    .sort((left, right) => left.path.length - right.path.length);
  if (unfinished.length === 0) return undefined;
  const lines = [`This result was cut. The rest is kept for an hour under handle ${handle}.`];
  let room = NOTE_CHARACTERS - 400;
  for (const [count, { path, unit, start, end, total }] of unfinished.entries()) {
    const expression = expressionFor(path);
    const next = JSON.stringify({
      handle,
      select: [select, expression].filter(Boolean).join(' | ') || undefined,
      offset: end,
    });
    const line = `${expression || 'The result'}: ${end - start} of ${total} ${unit} shown${start > 0 ? `, from ${start}` : ''}. Next: read_result ${next}`;
    room -= line.length + 1;
    if (room < 0) {
      lines.push(`${unfinished.length - count} further parts are cut too: select each by its path.`);
      break;
    }
    lines.push(line);
  }
  if (isJson)
    lines.push('To read less, give select a JMESPath expression that keeps only the items and fields you need.');
  return lines.join('\n');
}

function expressionFor(path: Truncation['path']): string {
  const steps = path.map((key) => {
    if (typeof key === 'number') return `[${key}]`;
    return `.${/^[A-Za-z_]\w*$/.test(key) && key !== 'let' && key !== 'in' ? key : JSON.stringify(key)}`;
  });
  return steps.join('').replace(/^\./, '');
}
