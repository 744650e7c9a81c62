import { BridgeError } from '../../model/errors.js';
import type { Descriptor, DocumentPath } from '../../model/ports/format.js';
import type { Problem } from '../../model/problem.js';
import { FieldError } from './field.js';

/** Finding a position scans the text, so locating thousands of problems would take quadratic time. */
const MAX_LOCATED = 200;
const MAX_SCANNED_CHARACTERS = 32 * 1024 * 1024;

/** Collects what is wrong with one descriptor, with positions, while the rest of it loads. */
export class Problems {
  readonly list: Problem[] = [];
  private readonly seen = new Set<string>();

  constructor(private readonly descriptor: Pick<Descriptor, 'source' | 'document'> & { text?: string }) {}

  add(severity: Problem['severity'], message: string, path?: DocumentPath): void {
    if (this.seen.has(message)) return;
    this.seen.add(message);
    const { source, document, text = '' } = this.descriptor;
    const mayLocate = this.list.length < Math.min(MAX_LOCATED, MAX_SCANNED_CHARACTERS / text.length);
    const position = path !== undefined && mayLocate ? document?.locate(path) : undefined;
    this.list.push({ source, severity, message, ...position });
  }

  warn(error: FieldError): void {
    this.add('warning', error.message, error.path);
  }

  /**
   * Runs `read`. If it throws, this records an error whose message starts with `consequence`, and returns undefined.
   * `path` locates an error that has no path of its own.
   */
  attempt<T>(read: () => T, consequence = '', path?: DocumentPath): T | undefined {
    return this.catching('error', read, consequence, path);
  }

  /** Like `attempt`, for a part that the app works without. A failure is only a warning. */
  optional<T>(read: () => T, consequence = '', path?: DocumentPath): T | undefined {
    return this.catching('warning', read, consequence, path);
  }

  private catching<T>(
    severity: Problem['severity'],
    read: () => T,
    consequence: string,
    path?: DocumentPath,
  ): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof BridgeError)) throw error;
      this.add(severity, consequence + error.message, error instanceof FieldError ? error.path : path);
      return undefined;
    }
  }
}
