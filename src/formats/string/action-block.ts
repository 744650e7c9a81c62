import { LocatedError } from '../../model/problem.js';
import { scanScript } from '../../system/shell/scan.js';
import type { Fence, SourceLine } from '../common/fences.js';
import { type ActionField, parseField } from './fields.js';

const RECIPE = /^\s*(GET|POST|PUT|PATCH|DELETE|CLI)\s+(\S.*)$/is;
const MAX_RECIPE_LINES = 200;

export interface ActionBlock {
  /** Upper case. */
  verb: string;
  recipe: string;
  fields: ActionField[];
  /** The template under `body:`. */
  body?: string;
  /** Lines that are neither a field nor part of the body. */
  unrecognisedLines: SourceLine[];
}

export function parseActionBlock({ lines, number }: Fence): ActionBlock {
  const start = lines.findIndex(({ text }) => text.trim() !== '');
  const [, verb, firstLine] = RECIPE.exec(lines[start]?.text ?? '') ?? [];
  if (verb === undefined || firstLine === undefined) {
    throw new LocatedError('Start the block with GET, POST, PUT, PATCH, DELETE or CLI, then a URL or command.', {
      line: number,
      column: 1,
    });
  }
  const rest = lines.slice(start + 1);
  const block: ActionBlock = {
    verb: verb.toUpperCase(),
    recipe: firstLine.trimEnd(),
    fields: [],
    unrecognisedLines: [],
  };
  let index = block.verb === 'CLI' ? continuationLength(block.recipe, rest) : 0;
  block.recipe = [block.recipe, ...rest.slice(0, index).map(({ text }) => text)].join('\n');
  for (let line = rest[index]; line !== undefined; line = rest[index]) {
    const bodyLines = /^\s+body:\s*$/.test(line.text) ? linesUnder(line, rest, index + 1) : undefined;
    const field = bodyLines === undefined ? parseField(line.text) : undefined;
    if (bodyLines !== undefined) block.body = dedent(bodyLines);
    else if (field !== undefined) block.fields.push(field);
    else if (line.text.trim() !== '') block.unrecognisedLines.push(line);
    index += 1 + (bodyLines?.length ?? 0);
  }
  return block;
}

/** A command goes on over further lines while a quote is open or a line ends in a backslash. */
function continuationLength(firstLine: string, rest: SourceLine[]): number {
  let script = firstLine;
  for (const [index, { text }] of [...rest.slice(0, MAX_RECIPE_LINES), { text: '' }].entries()) {
    if (!script.endsWith('\\') && scanScript([script]).isBalanced) return index;
    script += `\n${text}`;
  }
  return 0;
}

function linesUnder(parent: SourceLine, lines: SourceLine[], from: number): string[] {
  const under: string[] = [];
  for (let line = lines[from]; line !== undefined; line = lines[from + under.length]) {
    if (line.text.trim() !== '' && indentOf(line.text) <= indentOf(parent.text)) break;
    under.push(line.text);
  }
  return under;
}

function dedent(lines: string[]): string {
  const margin = lines.reduce(
    (least, line) => (line.trim() === '' ? least : Math.min(least, indentOf(line))),
    Number.POSITIVE_INFINITY,
  );
  return lines
    .map((line) => line.slice(margin))
    .join('\n')
    .trim();
}

function indentOf(text: string): number {
  return text.length - text.trimStart().length;
}
