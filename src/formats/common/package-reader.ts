import { join, posix } from 'node:path';
import { BridgeError } from '../../model/errors.js';
import type { Descriptor, PackageFiles } from '../../model/ports/format.js';
import { type Problem, problemFrom } from '../../model/problem.js';
import { type MarkdownFile, readMarkdown } from './front-matter.js';

export type FolderEntry = ReturnType<PackageFiles['list']>[number];

/** This limit also stops the walk when symbolic links form a loop. */
const MAX_ENTRIES = 500;
const NEVER_SERVED = /^\.|^(node_modules|apkg_packages|__pycache__)$|\.bak$/i;

/**
 * Reads the other files of a package. A file that is unreadable or links outside the package gives a warning and counts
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

  /** The files under a folder, breadth first. `wants` filters the top-level entries only. */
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

  /** Uses `list`, which reads nothing from a file but throws for a link that leads outside the package. */
  isInside(path: string): boolean {
    return this.attempt(() => this.descriptor.files?.list(path)) !== undefined;
  }

  /** Reports an error in one of the files as a warning. Anything but a `BridgeError` is a bug, and is rethrown. */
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
