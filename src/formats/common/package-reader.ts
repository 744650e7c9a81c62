import { join, posix } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import type { Descriptor, PackageFiles } from '../../model/ports/format.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { type MarkdownFile, readMarkdown } from './front-matter.js';

export type FolderEntry = ReturnType<PackageFiles['list']>[number];

/** Also ends the walk of a folder whose links form a loop. */
const MAX_ENTRIES = 500;
const NEVER_SERVED = /^\.|^(node_modules|apkg_packages|__pycache__)$|\.bak$/i;

/**
 * The other files of a package. One that cannot be read, or that leads outside the package, is a warning and counts
 * as absent, so that the rest still loads. Paths are relative, with forward slashes.
 */
export class PackageReader {
  readonly problems: Problem[] = [];

  constructor(private readonly descriptor: Pick<Descriptor, 'source' | 'files'>) {}

  text(path: string): string | undefined {
    return this.attempt(() => this.descriptor.files?.readText(path));
  }

  async markdown(path: string): Promise<MarkdownFile | undefined> {
    const text = this.text(path);
    return text === undefined ? undefined : readMarkdown(text).catch((error: unknown) => this.warnOf(path, error));
  }

  list(folder: string): FolderEntry[] {
    const entries = this.attempt(() => this.descriptor.files?.list(folder)) ?? [];
    return entries.filter(({ name }) => !NEVER_SERVED.test(name));
  }

  /** The files in a folder and below it, nearest first. `wants` chooses among the folder's own entries. */
  filesUnder(root: string, wants: (entry: FolderEntry) => boolean = () => true): string[] {
    const inFolder =
      (folder: string) =>
      ({ name, isDirectory }: FolderEntry): FolderEntry => ({ name: posix.join(folder, name), isDirectory });
    const entries = this.list(root).filter(wants).map(inFolder(root));
    for (const { name, isDirectory } of entries) {
      if (entries.length > MAX_ENTRIES) break;
      if (isDirectory) for (const entry of this.list(name)) entries.push(inFolder(name)(entry));
    }
    if (entries.length > MAX_ENTRIES)
      this.warn(root, `Only the first ${MAX_ENTRIES} files and folders here are served. Pack the rest into fewer.`);
    return entries
      .slice(0, MAX_ENTRIES)
      .filter(({ name, isDirectory }) => !isDirectory && this.isInside(name))
      .map(({ name }) => name);
  }

  /** Listing a file reads nothing, but is refused for a link that leads outside. */
  isInside(path: string): boolean {
    return this.attempt(() => this.descriptor.files?.list(path)) !== undefined;
  }

  /** Reports a fault in one of the files. Anything but our own errors is a bug, and is thrown on. */
  warnOf(path: string, error: unknown): undefined {
    if (!(error instanceof BridgeError)) throw error;
    this.add(problemFrom(this.sourceOf(path), error));
    return undefined;
  }

  private warn(path: string, message: string): void {
    this.add(problemFrom(this.sourceOf(path), message));
  }

  private attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      return this.warnOf('', error);
    }
  }

  private add(problem: Problem): void {
    const isKnown = this.problems.some(
      ({ source, message }) => source === problem.source && message === problem.message,
    );
    if (!isKnown) this.problems.push({ ...problem, severity: 'warning' });
  }

  private sourceOf(path: string): string {
    const { source, files } = this.descriptor;
    return path === '' || files === undefined ? source : join(files.directory, path);
  }
}
