import { posix } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import type { JsonObject } from '../../model/json.js';
import { tooLarge } from '../../model/limits.js';
import type { Descriptor, PackageFiles } from '../../model/ports/format.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { type Fence, type SourceLine, splitFences } from '../common/fences.js';
import { readMarkdown } from '../common/front-matter.js';

const MAX_FOLDER_DEPTH = 3;
const MAX_INCLUDES = 200;
const MAX_INCLUDED_BYTES = 1024 * 1024;
const NOT_A_PAGE = /^(readme|requirements|changelog|license|contributing)\.md$|^\.|^node_modules$|\.source$/i;
const INCLUDE = /^\s*\[!include:([\w-]+)\]\(([^()#]*)(?:#([\w-]+))?\)\s*$/;

export interface Page {
  /** Relative to the package. */
  path: string;
  /** For messages. */
  source: string;
  frontMatter: JsonObject;
  /** With includes expanded. */
  blocks: (SourceLine | Fence)[];
}

/** The entry page, then the package's other pages. No list of them exists, so the folder is scanned. */
export async function readPages(
  descriptor: Descriptor,
  isPackage: boolean,
  problems: Problem[],
): Promise<[Page, ...Page[]]> {
  const { files, fileName } = descriptor;
  const included = new Set<string>();
  const readPage = async (path: string, source: string, text: string): Promise<Page> => {
    const { frontMatter, body, bodyLine } = await readMarkdown(text);
    const includes = new Includes(files, included, (message, line) =>
      problems.push({ source, severity: 'error', message, line, column: 1 }),
    );
    return {
      path,
      source,
      frontMatter: frontMatter.value,
      blocks: await includes.expand(splitFences(body, bodyLine), [path]),
    };
  };
  const entry = await readPage(fileName, descriptor.source, descriptor.text);
  const others: Page[] = [];
  for (const path of isPackage && files !== undefined
    ? markdownFiles(files, '.', 0).filter((each) => each !== fileName)
    : []) {
    const source = descriptor.source.slice(0, -fileName.length) + path;
    try {
      others.push(await readPage(path, source, files?.readText(path) ?? ''));
    } catch (error) {
      problems.push(problemFrom(source, error));
    }
  }
  return [entry, ...others.filter(({ path }) => !included.has(path))];
}

function markdownFiles(files: PackageFiles, folder: string, depth: number): string[] {
  const entries = files.list(folder).filter(({ name }) => !NOT_A_PAGE.test(name));
  return entries.flatMap(({ name, isDirectory }) => {
    const path = posix.join(folder, name);
    if (!isDirectory) return /\.md$/i.test(name) ? [path] : [];
    try {
      return depth < MAX_FOLDER_DEPTH ? markdownFiles(files, path, depth + 1) : [];
    } catch {
      // A folder that links outside the package is skipped.
      return [];
    }
  });
}

/** Expands the `[!include:id](path)` directives of one page. */
class Includes {
  private count = 0;
  private size = 0;

  constructor(
    private readonly files: PackageFiles | undefined,
    private readonly included: Set<string>,
    private readonly report: (message: string, line: number) => void,
  ) {}

  async expand(blocks: Page['blocks'], includeStack: string[]): Promise<Page['blocks']> {
    const expanded: Page['blocks'][] = [];
    for (const block of blocks) {
      const directive = 'text' in block ? INCLUDE.exec(block.text) : null;
      try {
        expanded.push(directive === null ? [block] : await this.load(directive, block.number, includeStack));
      } catch (error) {
        if (!(error instanceof BridgeError) || includeStack.length > 1) throw error;
        this.report(`${directive?.[0].trim()} is left out. ${error.message}`, block.number);
      }
    }
    return expanded.flat();
  }

  private async load(
    [, id, written, region]: RegExpExecArray,
    line: number,
    includeStack: string[],
  ): Promise<Page['blocks']> {
    this.count += 1;
    if (this.count > MAX_INCLUDES) throw includeError(`A page may include at most ${MAX_INCLUDES} files. Use fewer.`);
    const from = includeStack.at(-1) ?? '';
    const paths = written
      ? [posix.join(posix.dirname(from), written)]
      : [`${from}.source/${id}.md`, `${from.replace(/\.md$/i, '')}.source/${id}.md`];
    const path = paths.find((each) => this.files?.readText(each) !== undefined);
    if (path === undefined) throw includeError(`There is no file ${paths[0]}. Correct the path.`);
    if (includeStack.includes(path)) throw includeError(`${path} ends up including itself. Break the cycle.`);
    this.included.add(path);
    const { body } = await readMarkdown(this.files?.readText(path) ?? '');
    const text = region === undefined ? body : body.split(`<!-- #${region} -->`)[1]?.split(`<!-- /${region} -->`)[0];
    if (text === undefined) throw includeError(`${path} has no block "${region}". Mark it with <!-- #${region} -->.`);
    this.size += Buffer.byteLength(text);
    if (this.size > MAX_INCLUDED_BYTES) throw tooLarge('What the page includes', MAX_INCLUDED_BYTES, 'Include less.');
    return this.expand(
      splitFences(text).map((block) => ({ ...block, number: line })),
      [...includeStack, path],
    );
  }
}

function includeError(message: string): BridgeError {
  return new BridgeError('INVALID_REQUEST', message);
}
