import { readdirSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { messageOf } from '../../model/errors.js';
import { isObject } from '../../model/json.js';
import type { Logger } from '../../model/ports/logger.js';
import type { RecordKind, Records, WriteOptions } from '../../model/ports/store.js';
import { fileError, isMissing, readBytes, writeAtomically } from '../../system/files.js';
import { withFileLock } from '../../system/lock.js';
import { encodeFileName } from '../../system/paths.js';
import { decodeKeepingLineEnds } from '../../system/text/decode.js';
import { assertNotNewer, damagedRecord, decodeRecord, deleteByUpdate, type StoredRecord } from '../stored-record.js';
import type { Sweeper } from './sweeper.js';

const MAX_RECORD_BYTES = 256 * 1024 * 1024;

/** One JSON file for each record. Readers take no lock, since files are replaced whole. */
export class RecordFolder<T> implements Records<T> {
  constructor(
    private readonly folder: string,
    private readonly kind: RecordKind<T>,
    private readonly sweeper: Sweeper,
    private readonly log: Logger,
  ) {}

  async get(id: string): Promise<T | undefined> {
    const path = this.pathOf(id);
    return decodeRecord(this.kind, readRecord(path), path);
  }

  put(id: string, value: T, options: WriteOptions = {}): Promise<void> {
    return this.locked(id, (path, record) => {
      assertNotNewer(this.kind, record, path);
      return this.write(id, value, options.expiresAt);
    });
  }

  update(
    id: string,
    change: (current: T | undefined) => T | undefined,
    options: WriteOptions = {},
  ): Promise<T | undefined> {
    return this.locked(id, async (path, record) => {
      const current = decodeRecord(this.kind, record, path);
      const next = change(current);
      if (next === current) return next;
      if (next === undefined) remove(path);
      else await this.write(id, next, options.expiresAt ?? (current === undefined ? undefined : record?.expiresAt));
      return next;
    });
  }

  async delete(id: string): Promise<boolean> {
    if (readRecord(this.pathOf(id)) === undefined) return false;
    return deleteByUpdate(this, id);
  }

  async list(): Promise<{ id: string; value: T }[]> {
    return this.fileNames().flatMap((name) => {
      const path = join(this.folder, name);
      try {
        const record = readRecord(path);
        const value = decodeRecord(this.kind, record, path);
        return value === undefined ? [] : [{ id: record?.id ?? basename(name, '.json'), value }];
      } catch (error) {
        this.log.warn(messageOf(error));
        return [];
      }
    });
  }

  private fileNames(): string[] {
    try {
      return readdirSync(this.folder)
        .filter((name) => name.endsWith('.json'))
        .sort();
    } catch (error) {
      if (isMissing(error)) return [];
      throw fileError('read', this.folder, error);
    }
  }

  private pathOf(id: string): string {
    return join(this.folder, `${encodeFileName(id)}.json`);
  }

  private locked<R>(id: string, work: (path: string, record: StoredRecord | undefined) => Promise<R>): Promise<R> {
    const path = this.pathOf(id);
    return withFileLock(`${path}.lock`, () => work(path, readRecord(path)));
  }

  private async write(id: string, value: T, expiresAt: number | undefined): Promise<void> {
    // The sweeper reads only the start of a file, so the expiry comes before the value.
    const text = JSON.stringify({ version: this.kind.version, expiresAt, id, value });
    await writeAtomically(this.pathOf(id), `${text}\n`, { private: true });
    this.sweeper.sweepIfDue(this.folder);
  }
}

export function readRecord(path: string): (StoredRecord & { id?: string }) | undefined {
  if (isAbsent(path)) return undefined;
  const bytes = readBytes(path, MAX_RECORD_BYTES);
  // The older gateway revoked a token by emptying its file.
  if (bytes === undefined || bytes.length === 0) return undefined;
  let parsed: unknown;
  try {
    parsed = JSON.parse(decodeKeepingLineEnds(bytes));
  } catch {
    throw damagedRecord(path);
  }
  if (!isObject(parsed)) throw damagedRecord(path);
  const { version, expiresAt, id, value } = parsed;
  if (typeof version !== 'number') return { version: 0, value: parsed };
  if (value === undefined) throw damagedRecord(path);
  return {
    version,
    value,
    id: typeof id === 'string' ? id : undefined,
    expiresAt: typeof expiresAt === 'number' ? expiresAt : undefined,
  };
}

/** Most lookups during a call find nothing, and `stat` is far cheaper than the exception from a failed open. */
function isAbsent(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false }) === undefined;
  } catch {
    return false;
  }
}

function remove(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch (error) {
    throw fileError('delete', path, error);
  }
}
