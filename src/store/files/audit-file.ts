import { closeSync, fstatSync, mkdirSync, openSync, readSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { AuditEntry, AuditLog, AuditQuery } from '../../model/ports/audit-log.js';
import type { Logger } from '../../model/ports/logger.js';
import { fileError, readBytes } from '../../system/files.js';

const FORMAT_VERSION = 1;
const FLUSH_DELAY_MS = 20;
const ROTATE_AT_BYTES = 32 * 1024 * 1024;
const NEWLINE = 0x0a;

/** The audit log as JSON Lines. Processes share the file by appending. One rotated file is kept beside it. */
export class AuditFile implements AuditLog {
  private readonly current: string;
  private readonly previous: string;
  private pending = '';
  private hasWarned = false;

  constructor(
    private readonly folder: string,
    private readonly log: Logger,
  ) {
    this.current = join(folder, 'audit.jsonl');
    this.previous = join(folder, 'audit.1.jsonl');
  }

  append(entry: AuditEntry): void {
    if (this.pending === '') setTimeout(() => this.flush(), FLUSH_DELAY_MS);
    this.pending += `{"version":${FORMAT_VERSION},${JSON.stringify(entry).slice(1)}\n`;
  }

  flush(): void {
    const lines = this.pending;
    if (lines === '') return;
    this.pending = '';
    try {
      this.write(lines);
      this.hasWarned = false;
    } catch (error) {
      if (!this.hasWarned)
        this.log.error(`Calls are not being logged. ${fileError('write', this.current, error).message}`);
      this.hasWarned = true;
    }
  }

  async read(query: AuditQuery): Promise<AuditEntry[]> {
    this.flush();
    const found: AuditEntry[] = [];
    for (const path of [this.current, this.previous]) {
      if (found.length >= query.limit) break;
      const bytes = readBytes(path, Number.POSITIVE_INFINITY) ?? Buffer.alloc(0);
      for (let end = bytes.length; end > 0 && found.length < query.limit; ) {
        const start = bytes.lastIndexOf(NEWLINE, end - 1);
        const entry = parseLine(bytes.toString('utf8', start + 1, end));
        if (entry !== undefined && matches(entry, query)) found.push(entry);
        end = start;
      }
    }
    return found.reverse();
  }

  private write(lines: string): void {
    const size = statSync(this.current, { throwIfNoEntry: false })?.size;
    if (size === undefined) mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    else if (size > ROTATE_AT_BYTES) renameSync(this.current, this.previous);
    const file = openSync(this.current, 'a+', 0o600);
    try {
      writeFileSync(file, endsMidLine(file) ? `\n${lines}` : lines);
    } finally {
      closeSync(file);
    }
  }
}

/** A writer that was killed or ran out of disk space may have left half a line. */
function endsMidLine(file: number): boolean {
  const { size } = fstatSync(file);
  const last = Buffer.alloc(1);
  return size > 0 && readSync(file, last, 0, 1, size - 1) === 1 && last[0] !== NEWLINE;
}

function parseLine(line: string): AuditEntry | undefined {
  try {
    const { version, ...entry } = JSON.parse(line);
    return version === FORMAT_VERSION ? entry : undefined;
  } catch {
    return undefined;
  }
}

function matches(entry: AuditEntry, query: AuditQuery): boolean {
  return (['organization', 'user', 'app', 'id'] as const).every(
    (key) => query[key] === undefined || query[key] === entry[key],
  );
}
