import { capitalised } from '../../system/text/strings.js';
import type { Page } from './pages.js';

const DIRECTIVE = /^\s*\[![\w:-]+\]\([^()]*\)\s*$/;
const ACTION_BULLET = /^\s*[-*+] +\**`\/act\.([\w-]+)[^`]*`/;

/** The page as a person reads it, without action blocks and directives. */
export function proseOf({ blocks }: Page): string {
  const kept = blocks.flatMap((block) => {
    if ('text' in block) return DIRECTIVE.test(block.text) ? [] : [block.text];
    return block.info.startsWith('act.') ? [] : [block.source];
  });
  return kept
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trim();
}

export function titleOf(page: Page): string | undefined {
  return /^# (.+)/m.exec(proseLines(page).join('\n'))?.[1]?.trim();
}

/** The first paragraph that is neither a heading nor a list. */
export function firstParagraphOf(page: Page): string | undefined {
  const paragraphs = proseLines(page)
    .filter((line) => !DIRECTIVE.test(line))
    .join('\n')
    .split(/\n\s*\n/);
  return paragraphs
    .find((paragraph) => /^\s*[^\s#|<*+-]/.test(paragraph))
    ?.replace(/\s+/g, ' ')
    .trim();
}

/** Actions have no description of their own. By convention a bullet such as "- `/act.find --name` — finds…" gives one. */
export function summariesOf(page: Page): Map<string, string> {
  const items = proseLines(page)
    .join('\n')
    .split(/\n(?=#|[^\S\n]*(?:[-*+] |\n|$))/);
  const summaries = new Map<string, string>();
  for (const item of items) {
    const id = ACTION_BULLET.exec(item)?.[1];
    const summary = /\s(?:—|–|--?)\s(.+)/s.exec(item.replace(ACTION_BULLET, ''))?.[1]?.replace(/\s+/g, ' ').trim();
    if (id !== undefined && summary && !summaries.has(id)) summaries.set(id, capitalised(summary));
  }
  return summaries;
}

/** The path that `[!requirements](path)` names. */
export function requirementsPathOf(page: Page): string | undefined {
  return /^[ \t]*\[!requirements\]\(([^()]+)\)[ \t]*$/m.exec(proseLines(page).join('\n'))?.[1];
}

function proseLines({ blocks }: Page): string[] {
  return blocks.map((block) => ('text' in block ? block.text : ''));
}
