import type { Color, Section, Validation } from '../model.js';

export const FONT = "system-ui,-apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif";

export const PALETTE = { page: '#f5f4f0', box: '#ffffff', rule: '#dedcd4', text: '#1c1f26', muted: '#4f5663' } as const;

export const NOTE_COLORS: Record<Color | 'plain', { fill: string; edge: string }> = {
  amber: { fill: '#fef3c7', edge: '#f0b429' },
  rose: { fill: '#ffe4e6', edge: '#f4728a' },
  sky: { fill: '#e0f2fe', edge: '#45b3ec' },
  lime: { fill: '#ecfccb', edge: '#8fcb2c' },
  violet: { fill: '#ede9fe', edge: '#a087f5' },
  orange: { fill: '#ffedd5', edge: '#f9923f' },
  plain: { fill: '#f1f2f4', edge: '#aab0bb' },
};

/** Each badge has a symbol and a word, so that it does not rely on colour alone. */
export const BADGES: Record<Validation, { label: string; color: string }> = {
  validated: { label: '✓ Validated', color: '#166534' },
  assumption: { label: '? Assumption', color: '#854d0e' },
  invalidated: { label: '✗ Invalidated', color: '#b01c1c' },
};

/** The standard board: five columns of one or two boxes, over two wide boxes. */
export const COLUMNS: readonly (readonly Section[])[] = [
  ['problem'],
  ['solution', 'keyMetrics'],
  ['uniqueValueProposition'],
  ['unfairAdvantage', 'channels'],
  ['customerSegments'],
];
export const BOTTOM_ROW: readonly Section[] = ['costStructure', 'revenueStreams'];
export const READING_ORDER: readonly Section[] = [...COLUMNS.flat(), ...BOTTOM_ROW];
