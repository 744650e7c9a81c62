import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { RecordKind, Records, WriteOptions } from '../../model/ports/store.js';
import { encodeFileName } from '../../system/paths.js';
import { assertNotNewer, decodeRecord, deleteByUpdate, type StoredRecord } from '../stored-record.js';
import type { BatchReader } from './batch-reader.js';
import type { Database } from './database.js';
import type { Query } from './query.js';
import { labelOf, parseRow, pathOf, type RecordRow, type RowKey, readRow, writeRow } from './rows.js';

interface Services {
  database: Database;
  reader: BatchReader;
  log: Logger;
}

/** One row for each record. */
export class RecordTable<T> implements Records<T> {
  constructor(
    private readonly folder: string,
    private readonly kind: RecordKind<T>,
    private readonly services: Services,
  ) {}

  async get(id: string): Promise<T | undefined> {
    const key = this.keyOf(id);
    const row = await this.services.reader.read(key);
    return row && decodeRecord(this.kind, parseRow(row), labelOf(key));
  }

  put(id: string, value: T, { expiresAt }: WriteOptions = {}): Promise<void> {
    return this.locked(id, (query, key, record) => {
      assertNotNewer(this.kind, record, labelOf(key));
      return writeRow(query, key, id, { version: this.kind.version, expiresAt, value });
    });
  }

  update(
    id: string,
    change: (current: T | undefined) => T | undefined,
    options: WriteOptions = {},
  ): Promise<T | undefined> {
    return this.locked(id, async (query, key, record) => {
      const current = decodeRecord(this.kind, record, labelOf(key));
      const value = change(current);
      if (value === current) return value;
      const expiresAt = options.expiresAt ?? (current === undefined ? undefined : record?.expiresAt);
      if (value !== undefined) await writeRow(query, key, id, { version: this.kind.version, expiresAt, value });
      else await query('DELETE FROM aai_records WHERE folder = $1 AND name = $2', [key.folder, key.name]);
      return value;
    });
  }

  async delete(id: string): Promise<boolean> {
    return deleteByUpdate(this, id);
  }

  async list(): Promise<{ id: string; value: T }[]> {
    const { database, log } = this.services;
    const rows = await database.query<RecordRow>('SELECT * FROM aai_records WHERE folder = $1 ORDER BY name', [
      this.folder,
    ]);
    return rows.flatMap((row) => {
      try {
        const record = parseRow(row);
        const value = decodeRecord(this.kind, record, labelOf(row));
        return value === undefined ? [] : [{ id: record.id, value }];
      } catch (error) {
        log.warn(messageOf(error));
        return [];
      }
    });
  }

  private keyOf(id: string): RowKey {
    return { folder: this.folder, name: encodeFileName(id) };
  }

  private locked<R>(
    id: string,
    work: (query: Query, key: RowKey, record: StoredRecord | undefined) => Promise<R>,
  ): Promise<R> {
    const key = this.keyOf(id);
    return this.services.database.exclusively(pathOf(key), async (query) => {
      const row = await readRow(query, key);
      return work(query, key, row && parseRow(row));
    });
  }
}
