import { SECTION_TITLES, type Section } from '../model.js';
import { type Board, escapeMarkup, type Note } from './board.js';
import { BADGES, BOTTOM_ROW, COLUMNS, FONT, NOTE_COLORS, PALETTE } from './theme.js';
import { type Font, wrap } from './wrap.js';

const MARGIN = 28;
const GAP = 10;
const PADDING = 12;
const NOTE_GAP = 8;
const COLUMN_WIDTH = 268;
const BOARD_WIDTH = COLUMNS.length * (COLUMN_WIDTH + GAP) - GAP;
const BOTTOM_BOX_WIDTH = (BOARD_WIDTH - GAP) / 2;
const HEADING_HEIGHT = 40;
const MIN_BOX_HEIGHT = 150;

/** A fragment of SVG with its top left corner at the origin. */
interface Block {
  markup: string;
  height: number;
}

/** Plain shapes and text, with no style sheet or foreign object, so that it looks the same wherever it is embedded. */
export function renderSvg(board: Board): string {
  const header = stack(0, [
    textBlock(`LEAN CANVAS · ${board.summary}`, BOARD_WIDTH, { size: 12, bold: true }, PALETTE.muted),
    textBlock(board.name, BOARD_WIDTH, { size: 28, bold: true }, PALETTE.text),
  ]);
  const page = stack(GAP, [{ ...header, height: header.height + 6 }, columnsOf(board), bottomRowOf(board)]);
  const [width, height] = [BOARD_WIDTH + 2 * MARGIN, page.height + 2 * MARGIN];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="${FONT}">
<title>${escapeMarkup(board.name)} · Lean Canvas</title>
<rect width="${width}" height="${height}" rx="16" fill="${PALETTE.page}"/>
${translate(MARGIN, MARGIN, page.markup)}
</svg>`;
}

/** The split columns share one dividing line, and all five grow to the tallest. */
function columnsOf(board: Board): Block {
  const columns = COLUMNS.map((column) => column.map((section) => contentOf(section, board, COLUMN_WIDTH, 1)));
  const split = columns.filter((column) => column.length === 2);
  const upperNeed = tallest(split.flatMap((column) => column.slice(0, 1)));
  const lowerNeed = tallest(split.flatMap((column) => column.slice(1)));
  const height = Math.max(tallest(columns.flat()), upperNeed + GAP + lowerNeed);
  const upper = Math.round((height - GAP + upperNeed - lowerNeed) / 2);
  const drawn = columns.map((column, index) => {
    const heights = column.length === 1 ? [height] : [upper, height - GAP - upper];
    const boxes = column.map((content, row) => boxOf(content, COLUMN_WIDTH, heights[row] ?? height));
    return translate(index * (COLUMN_WIDTH + GAP), 0, stack(GAP, boxes).markup);
  });
  return { markup: drawn.join('\n'), height };
}

function bottomRowOf(board: Board): Block {
  const contents = BOTTOM_ROW.map((section) => contentOf(section, board, BOTTOM_BOX_WIDTH, 2));
  const height = tallest(contents);
  const drawn = contents.map((content, index) =>
    translate(index * (BOTTOM_BOX_WIDTH + GAP), 0, boxOf(content, BOTTOM_BOX_WIDTH, height).markup),
  );
  return { markup: drawn.join('\n'), height };
}

function boxOf(content: Block, width: number, height: number): Block {
  const frame = `<rect width="${width}" height="${height}" rx="12" fill="${PALETTE.box}" stroke="${PALETTE.rule}"/>`;
  return { markup: frame + content.markup, height };
}

/** A section's heading and notes. Each note goes into the lane that is shortest so far. */
function contentOf(section: Section, board: Board, width: number, laneCount: number): Block {
  const laneWidth = (width - 2 * PADDING + NOTE_GAP) / laneCount - NOTE_GAP;
  const bottoms = new Array<number>(laneCount).fill(HEADING_HEIGHT);
  const notes = board.notes[section].map((note) => {
    const { markup, height } = noteOf(note, laneWidth);
    const top = Math.min(...bottoms);
    const lane = bottoms.indexOf(top);
    bottoms[lane] = top + height + NOTE_GAP;
    return translate(PADDING + lane * (laneWidth + NOTE_GAP), top, markup);
  });
  const heading = `<text x="${PADDING + 2}" y="27" font-size="12" font-weight="700" letter-spacing=".6" fill="${PALETTE.muted}">${SECTION_TITLES[section].toUpperCase()}</text>`;
  const height = Math.max(MIN_BOX_HEIGHT, Math.max(...bottoms) - NOTE_GAP + PADDING);
  return { markup: [heading, ...notes].join('\n'), height };
}

function noteOf({ title, description, amount, color, validation }: Note, width: number): Block {
  const { fill, edge } = NOTE_COLORS[color ?? 'plain'];
  const badge = validation && BADGES[validation];
  const textWidth = width - 22;
  const text = stack(4, [
    textBlock(title, textWidth, { size: 14, bold: true }, PALETTE.text),
    textBlock(description, textWidth, { size: 13 }, PALETTE.muted),
    textBlock(amount, textWidth, { size: 13, bold: true }, PALETTE.text),
    ...(badge ? [textBlock(badge.label, textWidth, { size: 12, bold: true }, badge.color)] : []),
  ]);
  const height = text.height + 20;
  const background = `<rect width="${width}" height="${height}" rx="6" fill="${fill}"/><rect width="4" height="${height}" rx="2" fill="${edge}"/>`;
  return { markup: background + translate(15, 10, text.markup), height };
}

function textBlock(text: string, width: number, font: Font, color: string): Block {
  const lineHeight = Math.round(font.size * 1.45);
  const lines = wrap(text, width, font);
  const baseline = Math.round(font.size * 1.08);
  const spans = lines.map(
    (line, index) => `<tspan x="0" y="${baseline + index * lineHeight}">${escapeMarkup(line)}</tspan>`,
  );
  const markup = `<text font-size="${font.size}"${font.bold ? ' font-weight="700"' : ''} fill="${color}">${spans.join('')}</text>`;
  return { markup, height: lines.length * lineHeight };
}

function stack(gap: number, blocks: Block[]): Block {
  let [markup, top] = ['', 0];
  for (const block of blocks.filter(({ height }) => height > 0)) {
    markup += translate(0, top, block.markup);
    top += block.height + gap;
  }
  return { markup, height: Math.max(0, top - gap) };
}

function translate(x: number, y: number, markup: string): string {
  return x === 0 && y === 0 ? markup : `<g transform="translate(${x} ${y})">${markup}</g>`;
}

function tallest(blocks: Block[]): number {
  return Math.max(...blocks.map(({ height }) => height));
}
