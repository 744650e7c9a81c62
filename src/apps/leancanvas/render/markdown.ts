import { SECTION_TITLES } from '../model.js';
import type { Board, Note } from './board.js';
import { BADGES, READING_ORDER } from './theme.js';

export function renderMarkdown(board: Board): string {
  const sections = READING_ORDER.map((section) => {
    const notes = board.notes[section].map(noteOf).join('\n') || '_Empty_';
    return `## ${SECTION_TITLES[section]}\n\n${notes}`;
  });
  return `${[`# ${inline(board.name)}`, `Lean Canvas · ${board.summary}`, ...sections].join('\n\n')}\n`;
}

function noteOf({ title, description, amount, color, validation }: Note): string {
  const facts = [validation && BADGES[validation].label, inline(amount), color].filter(Boolean).join(' · ');
  return `- **${inline(title) || 'Untitled'}**${description && `: ${inline(description)}`}${facts && ` (${facts})`}`;
}

/** Collapses text to one line, so that it cannot start a block, and escapes Markdown and HTML syntax. */
function inline(text: string): string {
  return text
    .replace(/\s+/g, ' ')
    .replace(/[\\`*_[\]#~|]/g, '\\$&')
    .replace(/&(?=\\?#?\w+;)/g, '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}
