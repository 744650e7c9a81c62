import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from './project.js';
import type { Sandbox } from './sandbox.js';

/** A fence that holds other fences is written with more backticks than they have. */
const BLOCK = /^(`{3,})(.*)\n([\s\S]*?)^\1$/gm;

function blocksOf(page: string) {
  const text = readFileSync(join(PROJECT, 'docs', page), 'utf8');
  return [...text.matchAll(BLOCK)].map(([, , info, content]) => ({ info, content }));
}

/** The code blocks of a page under docs/ that are marked `title="some/path"`, by that path. */
export function exampleFiles(page: string): Record<string, string> {
  const files = blocksOf(page).flatMap(({ info, content }) => {
    const path = /\btitle="([^"]+)"/.exec(info)?.[1];
    return path === undefined ? [] : [[path, content]];
  });
  if (files.length === 0) throw new Error(`docs/${page} has no code block with a title.`);
  return Object.fromEntries(files);
}

/** Writes those files into the scratch HOME, where the command runs. Scripts with a `#!` line can be run. */
export function writeExample(box: Sandbox, page: string) {
  for (const [path, content] of Object.entries(exampleFiles(page)))
    box.write(path, content, content.startsWith('#!') ? 0o755 : undefined);
}

/** Each `$ aai-bridge ...` line of the page's `console` blocks, as its arguments and the output shown below it. */
export function exampleCommands(page: string) {
  return blocksOf(page)
    .filter(({ info }) => info.trim() === 'console')
    .flatMap(({ content }) => content.split(/^\$ aai-bridge /m).slice(1))
    .map((entry) => {
      const [line, ...output] = entry.split('\n');
      const words = line.match(/(?:[^\s"']|"[^"]*"|'[^']*')+/g) ?? [];
      return { args: words.map((word) => word.replace(/(["'])(.*?)\1/g, '$2')), output: output.join('\n').trim() };
    });
}
