import { type FSWatcher, realpathSync, statSync, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import { isFolder } from './folders.js';

const DEBOUNCE_MS = 80;
const POLL_MS = 2000;

/** Which entries of a watched folder are of interest: a set of lower-case names, or all. */
type NameFilter = Set<string> | 'all';

/**
 * Calls back when any of a set of paths may have changed. It watches folders rather than files, because editors save by
 * replacing the file.
 */
export class Watcher {
  private readonly watchers = new Map<string, { watcher: FSWatcher; identity: string }>();
  private filters = new Map<string, NameFilter>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly changed: () => void,
    private readonly log: Logger,
  ) {}

  /** Replaces the set of watched paths. A path need not exist yet. */
  follow(paths: Iterable<string>): void {
    this.filters = filtersFor(paths);
    for (const [folder, { watcher, identity }] of this.watchers) {
      if (this.filters.has(folder) && identityOf(folder) === identity) continue;
      watcher.close();
      this.watchers.delete(folder);
    }
    const delays = [...this.filters.keys()]
      .filter((folder) => !this.watchers.has(folder))
      .map((folder) => this.start(folder));
    if (delays.length > 0) this.schedule(Math.min(...delays));
  }

  close(): void {
    this.follow([]);
    clearTimeout(this.timer);
  }

  /**
   * Starts watching a folder, and returns the delay until the next callback. The delay is short on success, to catch
   * changes made before the watch began. If the folder cannot be watched, it is the polling interval.
   */
  private start(folder: string): number {
    try {
      const watcher = watch(folder, { persistent: false }, (_event, name) => this.onEvent(folder, name));
      watcher.on('error', () => this.schedule(DEBOUNCE_MS));
      this.watchers.set(folder, { watcher, identity: identityOf(folder) });
      return DEBOUNCE_MS;
    } catch (error) {
      this.log.debug(`Polling ${folder}, which cannot be watched: ${messageOf(error)}`);
      return POLL_MS;
    }
  }

  private onEvent(folder: string, name: string | null): void {
    const filter = this.filters.get(folder);
    const isTheFolderItself = name === null || name === basename(folder);
    if (isTheFolderItself || filter === 'all' || filter?.has(name.toLowerCase())) this.schedule(DEBOUNCE_MS);
  }

  /** A pending timer is not reset, so that constant activity in a folder cannot delay the callback for ever. */
  private schedule(delayMs: number): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.changed();
    }, delayMs).unref();
  }
}

function filtersFor(paths: Iterable<string>): Map<string, NameFilter> {
  const filters = new Map<string, NameFilter>();
  const addName = (path: string): void => {
    const parent = dirname(path);
    if (!isFolder(parent) && parent !== path) {
      addName(parent);
      return;
    }
    const filter = filters.get(parent) ?? new Set<string>();
    filters.set(parent, filter === 'all' ? filter : filter.add(basename(path).toLowerCase()));
  };
  for (const path of paths) {
    if (isFolder(path)) filters.set(path, 'all');
    else for (const name of new Set([path, targetOf(path)])) addName(name);
  }
  return filters;
}

function targetOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

/** Detects a folder that was deleted and recreated, which needs a new watch. The inode alone may be reused. */
function identityOf(folder: string): string {
  try {
    const { ino, birthtimeMs } = statSync(folder);
    return `${ino}:${birthtimeMs}`;
  } catch {
    return 'missing';
  }
}
