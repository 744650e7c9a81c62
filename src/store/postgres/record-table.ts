import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { RecordKind, Records, WriteOptions } from '../../model/ports/store.js';
import { encodeFileName } from '../../system/paths.js';
import { assertNotNewer, decodeRecord, deleteByUpdate } from '../stored-record.js';
import type { BatchReader } from './batch-reader.js';
import type { Database } from './database.js';
import type { RecordWriter } from './record-writer.js';
import { labelOf, parseRow, type RecordRow, type RowKey } from './rows.js';

interface Services {
  database: Database;
  reader: BatchReader;
  writer: RecordWriter;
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

  put(id: string, value: T, options: WriteOptions = {}): Promise<void> {
    const key = this.keyOf(id);
    return this.services.writer.change(key, options, (record) => {
      assertNotNewer(this.kind, record, labelOf(key));
      return { id, version: this.kind.version, expiresAt: options.expiresAt, value };
    });
  }

  async update(
    id: string,
    change: (current: T | undefined) => T | undefined,
    options: WriteOptions = {},
  ): Promise<T | undefined> {
    const key = this.keyOf(id);
    let value: T | undefined;
    await this.services.writer.change(key, options, (record) => {
      const current = decodeRecord(this.kind, record, labelOf(key));
      value = change(current);
      if (value === current) return record;
      const expiresAt = options.expiresAt ?? (current === undefined ? undefined : record?.expiresAt);
      return value === undefined ? undefined : { id, version: this.kind.version, expiresAt, value };
    });
    return value;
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
}
