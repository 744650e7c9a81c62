import { extname } from 'node:path';
import { BridgeError } from '../../../model/errors.js';
import { LIMITS } from '../../../model/limits.js';
import { openCanvas } from '../file/open.js';
import { locate } from '../file/paths.js';
import { replaceFile } from '../file/replace.js';
import type { RenderInput } from '../inputs.js';
import { type CanvasContext, EXTENSION, RENDER_FORMATS, type RenderFormat } from '../model.js';
import { type Board, boardOf } from '../render/board.js';
import { renderHtml } from '../render/html.js';
import { renderMarkdown } from '../render/markdown.js';
import { renderSvg } from '../render/svg.js';

/**
 * Appended to every rendered file, as a comment that all three formats hide. Only a file that ends with it is
 * overwritten.
 */
const SIGNATURE = '<!-- Rendered by aai-bridge from a .leancanvas file. -->';

const RENDERERS: Record<RenderFormat, { extensions: [string, ...string[]]; render(board: Board): string }> = {
  markdown: { extensions: ['.md', '.markdown'], render: renderMarkdown },
  svg: { extensions: ['.svg'], render: renderSvg },
  html: { extensions: ['.html', '.htm'], render: renderHtml },
};

export async function renderCanvas(input: RenderInput, { files, signal }: CanvasContext): Promise<string | object> {
  const { path, output = '', format = formatFor(output) } = input;
  const { extensions, render } = RENDERERS[format];
  const { canvas } = openCanvas(await locate(files, path, [EXTENSION], 'read'));
  const drawing = render(boardOf(canvas));
  if (output === '') return drawing;

  const file = await locate(files, output, extensions, 'write');
  await replaceFile(file, {
    limitBytes: LIMITS.replyBytes,
    signal,
    rewrite(current) {
      if (current === undefined || current.toString().trimEnd().endsWith(SIGNATURE))
        return `${drawing}\n${SIGNATURE}\n`;
      throw new BridgeError('POLICY_DENIED', `${file.path} exists and is not a rendered canvas. Choose another name.`);
    },
  });
  return { output: file.path, file: file.realPath, format };
}

function formatFor(output: string): RenderFormat {
  const extension = extname(output).toLowerCase();
  return RENDER_FORMATS.find((format) => RENDERERS[format].extensions.includes(extension)) ?? 'markdown';
}
