import { SECTION_TITLES, type Section } from '../model.js';
import { type Board, escapeMarkup, type Note } from './board.js';
import { BADGES, BOTTOM_ROW, COLUMNS, FONT, NOTE_COLORS, PALETTE, READING_ORDER } from './theme.js';

/** One page with no script and nothing to fetch. It follows the reader's theme, and stacks its boxes on a phone. */
export function renderHtml(board: Board): string {
  const name = escapeMarkup(board.name);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${name} · Lean Canvas</title>
<style>${styles()}</style>
</head>
<body>
<header><p>LEAN CANVAS · ${board.summary}</p><h1 dir="auto">${name}</h1></header>
<main>
${READING_ORDER.map((section) => boxOf(section, board.notes[section])).join('\n')}
</main>
</body>
</html>`;
}

function boxOf(section: Section, notes: Note[]): string {
  const list = notes.length === 0 ? '' : `<ul>\n${notes.map(noteOf).join('\n')}\n</ul>`;
  return `<section style="grid-area:${section}"><h2>${SECTION_TITLES[section]}</h2>${list}</section>`;
}

function noteOf({ title, description, amount, color, validation }: Note): string {
  const parts = [
    title && `<h3 dir="auto">${escapeMarkup(title)}</h3>`,
    description && `<p dir="auto">${escapeMarkup(description)}</p>`,
    amount && `<b dir="auto">${escapeMarkup(amount)}</b>`,
    validation && `<small class="${validation}">${BADGES[validation].label}</small>`,
  ];
  return `<li class="${color ?? 'plain'}">${parts.join('')}</li>`;
}

function styles(): string {
  const rows = [
    COLUMNS.flatMap((column) => [column.at(0), column.at(0)]),
    COLUMNS.flatMap((column) => [column.at(-1), column.at(-1)]),
    BOTTOM_ROW.flatMap((section) => COLUMNS.map(() => section)),
  ];
  const notes = Object.entries(NOTE_COLORS).map(([name, { fill, edge }]) => `.${name}{--fill:${fill};--edge:${edge}}`);
  const badges = Object.entries(BADGES).map(([name, { color }]) => `.${name}{--mark:${color}}`);
  return `
:root{color-scheme:light dark;--page:${PALETTE.page};--box:${PALETTE.box};--rule:${PALETTE.rule};--text:${PALETTE.text};--muted:${PALETTE.muted}}
*{box-sizing:border-box;margin:0}
body{max-width:1600px;margin:auto;padding:28px;background:var(--page);color:var(--text);font:13px/1.45 ${FONT};overflow-wrap:anywhere;print-color-adjust:exact}
header p,h2{font-size:12px;font-weight:700;letter-spacing:.05em;color:var(--muted)}
h1{margin:2px 0 18px;font-size:28px;line-height:1.3}
h2{margin:2px 2px 12px;text-transform:uppercase}
main{display:grid;gap:10px;grid-template-columns:repeat(10,minmax(0,1fr));grid-template-areas:${rows.map((row) => `"${row.join(' ')}"`).join(' ')}}
section{min-height:150px;padding:12px;border:1px solid var(--rule);border-radius:12px;background:var(--box)}
ul{display:grid;gap:8px;grid-template-columns:repeat(auto-fill,minmax(min(230px,100%),1fr));align-items:start;padding:0}
li{display:grid;gap:4px;padding:10px 12px;border-left:4px solid var(--edge);border-radius:6px;background:var(--fill);white-space:pre-line;break-inside:avoid}
h3{font-size:14px;line-height:1.35}
li p{color:var(--muted)}
small{font-size:12px;font-weight:700;color:var(--mark)}
${notes.join('')}
${badges.join('')}
@media screen and (max-width:900px){body{padding:16px}main{display:flex;flex-direction:column}section{min-height:0}}
@media screen and (prefers-color-scheme:dark){
:root{--page:#14161a;--box:#1d2026;--rule:#31353e;--text:#eef0f3;--muted:#bcc2cc}
li{background:color-mix(in srgb,var(--edge) 16%,var(--box))}
small{color:color-mix(in srgb,var(--mark) 35%,#fff)}}
@page{size:landscape}
`;
}
