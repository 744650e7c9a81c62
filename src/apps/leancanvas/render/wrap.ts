export interface Font {
  size: number;
  bold?: boolean;
}

const IDEOGRAPH = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}`;
/** A line may break after a space, or around an ideograph, which keeps its closing punctuation. */
const WORD = new RegExp(String.raw`[${IDEOGRAPH}]\p{M}*[、。，．！？：；）」』ー]* ?|[^ ${IDEOGRAPH}]+ ?| `, 'gu');
const CHARACTER = /\p{RI}{2}|.(?:[\p{M}\p{EMod}]|\u200d.){0,16}/gsu;

/** Character widths in em, based on the widest fonts in common use. The first match counts. */
const WIDTHS: [RegExp, number][] = [
  [/[ijlI.,:;'|/ ]/, 0.34],
  [/[frt!()[\]-]/, 0.42],
  [/[mwMW@%]/, 1],
  [/[a-z\d?$_*"]/, 0.63],
  [/[A-Z]/, 0.78],
  [/[!-~]/, 0.84],
  [/[\p{Mn}\p{Cf}]/u, 0],
  [/[\p{ExtPict}\p{RI}]/u, 1.35],
  [/[æœÆŒжмфшщыюЖМФШЩЫЮљњЉЊ]/, 1.12],
  [/[\p{Ll}\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Thai}]/u, 0.7],
  [/\p{Lu}/u, 0.85],
];
const OTHER_WIDTH = 1;
const ASCII_WIDTHS = Array.from({ length: 128 }, (_none, code) => lookUpWidth(String.fromCharCode(code)));
const BOLD_FACTOR = 1.13;

/**
 * Breaks text into lines, which SVG cannot do itself. The viewer's font is unknown, so widths are overestimated: a line
 * may break early but never overflows. Lines keep their trailing space, so that copied text reads correctly.
 */
export function wrap(text: string, maxWidth: number, { size, bold }: Font): string[] {
  const limit = maxWidth / size / (bold ? BOLD_FACTOR : 1);
  return text === '' ? [] : text.split('\n').flatMap((paragraph) => wrapParagraph(paragraph, limit));
}

function wrapParagraph(paragraph: string, limit: number): string[] {
  const words = paragraph.replace(/\s+/g, ' ').trim().match(WORD) ?? [];
  const pieces = words.flatMap((word) => (widthOf(word.trimEnd()) > limit ? (word.match(CHARACTER) ?? []) : [word]));
  const lines: string[] = [];
  let [line, used] = ['', 0];
  for (const piece of pieces) {
    if (line !== '' && piece !== ' ' && used + widthOf(piece.trimEnd()) > limit) {
      lines.push(line);
      [line, used] = ['', 0];
    }
    line += piece;
    used += widthOf(piece);
  }
  return [...lines, line];
}

function widthOf(text: string): number {
  let width = 0;
  for (const character of text) width += ASCII_WIDTHS[character.charCodeAt(0)] ?? lookUpWidth(character);
  return width;
}

function lookUpWidth(character: string): number {
  return WIDTHS.find(([pattern]) => pattern.test(character))?.[1] ?? OTHER_WIDTH;
}
