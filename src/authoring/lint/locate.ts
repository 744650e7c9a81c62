import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Tool } from '../../model/app.js';
import type { InstalledApp } from '../../model/installed-app.js';
import { LIMITS } from '../../model/limits.js';
import type { Position } from '../../model/problem.js';
import { readBytes } from '../../system/files.js';
import { isWebUrl } from '../../system/paths.js';
import { decodeText } from '../../system/text/decode.js';

/** Patterns that match only tool declarations: an action's fence in Markdown, or a Python method. */
const IN_PACKAGE: readonly RegExp[] = [/^```\w+\.(\S+)/g, /^\s+(?:async )?def +(\w+)/g];
/** Patterns that may declare a name in a descriptor, the most reliable first. */
const IN_DESCRIPTOR: readonly RegExp[] = [
  /\boperationId["']?\s*:\s*["']?([^"',}\s]+)/g,
  ...IN_PACKAGE,
  /\b(?:name|id)["']?\s*[:=]\s*(?:"([^"]+)"|'([^']+)'|([^\s,}]+))/g,
  /^#+ +`?([^`]+)/g,
  /^\s*(?:- +)?["']?([^"':\s]+)["']?\s*:/g,
  /^\s*[-*] +`?([\w-]+)/g,
];

type SourceLocation = Position & { source: string };
type Declarations = Map<string, { location: SourceLocation; rank: number }>;

/**
 * Finds where a tool is declared, in the descriptor or a file beside it. The model keeps no positions, so this searches
 * the text.
 */
export function locatorFor({ source, directory }: InstalledApp): (tool: Tool) => SourceLocation | undefined {
  const own = findDeclarations(isWebUrl(source) ? [] : [source], IN_DESCRIPTOR);
  let beside: Declarations | undefined;
  return ({ name, selectors = [] }) => {
    const [found] = [name, ...selectors].flatMap((label) => own.get(label) ?? []);
    if (found !== undefined || directory === undefined) return found?.location;
    beside ??= findDeclarations(sourceFilesIn(directory), IN_PACKAGE);
    return beside.get(name)?.location;
  };
}

/** The most reliable pattern wins, then the less indented match, since an argument is nested deeper than a tool. */
function findDeclarations(files: string[], patterns: readonly RegExp[]): Declarations {
  const declarations: Declarations = new Map();
  for (const source of files) {
    for (const [index, text] of linesOf(source).entries()) {
      for (const [rank, pattern] of patterns.entries()) {
        for (const match of text.matchAll(pattern)) {
          const name = match.slice(1).join('').trim();
          const column = match.index + match[0].lastIndexOf(name) + 1;
          const known = declarations.get(name);
          if (known === undefined || (rank - known.rank || column - known.location.column) < 0)
            declarations.set(name, { location: { source, line: index + 1, column }, rank });
        }
      }
    }
  }
  return declarations;
}

function sourceFilesIn(directory: string): string[] {
  const names = orEmpty(() => readdirSync(directory));
  return names.filter((name) => /\.(?:md|py)$/i.test(name)).map((name) => join(directory, name));
}

function linesOf(path: string): string[] {
  return orEmpty(() => decodeText(readBytes(path, LIMITS.descriptorBytes) ?? Buffer.alloc(0)).split('\n'));
}

/** Read errors are ignored: the warning then only lacks its line number. */
function orEmpty(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
