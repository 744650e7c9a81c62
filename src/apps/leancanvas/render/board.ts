import { ExactNumber, type Value, type ValueObject } from '../../../model/json.js';
import { itemsOf } from '../format/contents.js';
import { COLORS, type Color, SECTIONS, type Section, VALIDATIONS, type Validation } from '../model.js';

/** Control characters and lone surrogates, which XML cannot hold. */
const UNPRINTABLE = /(?![\t\n])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu;

/**
 * The parts of a canvas that are drawn. Colours and validation states are enumerated, so only the text needs escaping.
 */
export interface Board {
  name: string;
  /** As in "12 notes · 3 validated". */
  summary: string;
  notes: Record<Section, Note[]>;
}

export interface Note {
  title: string;
  description: string;
  /** The weight with its unit. */
  amount: string;
  color?: Color;
  validation?: Validation;
}

export function boardOf(canvas: ValueObject): Board {
  const entries = SECTIONS.map((section) => [section, itemsOf(canvas, [section]).map(({ item }) => noteOf(item))]);
  const notes: Board['notes'] = Object.fromEntries(entries);
  return { name: textOf(canvas.name) || 'Untitled', summary: summaryOf(Object.values(notes).flat()), notes };
}

export function escapeMarkup(text: string): string {
  return text.replace(
    /[&<>"']/g,
    (character) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;' })[character] ?? `&#${character.charCodeAt(0)};`,
  );
}

function noteOf(item: ValueObject): Note {
  const weight = numberOf(item.weight);
  return {
    title: textOf(item.title),
    description: textOf(item.description),
    amount: weight && `${weight} ${textOf(item.unit)}`.trim(),
    color: COLORS.find((color) => color === item.color),
    validation: VALIDATIONS.find((validation) => validation === item.validation),
  };
}

function summaryOf(notes: Note[]): string {
  const counted = (count: number, word: string): string =>
    `${count} ${word}${count !== 1 && !word.endsWith('ed') ? 's' : ''}`;
  const badges = VALIDATIONS.flatMap((validation) => {
    const count = notes.filter((note) => note.validation === validation).length;
    return count === 0 ? [] : [counted(count, validation)];
  });
  return [counted(notes.length, 'note'), ...badges].join(' · ');
}

function numberOf(value: Value | undefined): string {
  if (typeof value === 'number') return value.toLocaleString('en-US', { maximumSignificantDigits: 17 });
  return value instanceof ExactNumber ? value.digits : '';
}

function textOf(value: Value | undefined): string {
  return typeof value === 'string' ? value.replace(/\r\n?/g, '\n').replace(UNPRINTABLE, '\uFFFD').trim() : '';
}
