import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { RecordKind, Records, WriteOptions } from '../../model/ports/store.js';
import { encodeFileName } from '../../system/paths.js';
import { assertNotNewer, deleteByUpdate, openRecord, type StoredRecord } from '../stored-record.js';
import type { Database, Query } from './database.js';
import type { Reader } from './reader.js';
import { labelOf, type Place, parseRow, pathOf, type RecordRow, readRow, writeRow } from './rows.js';

interface Services {
  database: Database;
  reader: Reader;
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
    const place = this.placeOf(id);
    const row = await this.services.reader.read(place);
    return row && openRecord(this.kind, parseRow(row), labelOf(place));
  }

  put(id: string, value: T, { expiresAt }: WriteOptions = {}): Promise<void> {
    return this.locked(id, (query, place, record) => {
      assertNotNewer(this.kind, record, labelOf(place));
      return writeRow(query, place, id, { version: this.kind.version, expiresAt, value });
    });
  }

  update(
    id: string,
    change: (current: T | undefined) => T | undefined,
    options: WriteOptions = {},
  ): Promise<T | undefined> {
    return this.locked(id, async (query, place, record) => {
      const current = openRecord(this.kind, record, labelOf(place));
      const value = change(current);
      if (value === current) return value;
      const expiresAt = options.expiresAt ?? (current === undefined ? undefined : record?.expiresAt);
      if (value !== undefined) await writeRow(query, place, id, { version: this.kind.version, expiresAt, value });
      else await query('DELETE FROM aai_records WHERE folder = $1 AND name = $2', [place.folder, place.name]);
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
        const value = openRecord(this.kind, record, labelOf(row));
        return value === undefined ? [] : [{ id: record.id, value }];
      } catch (error) {
        log.warn(messageOf(error));
        return [];
      }
    });
  }

  private placeOf(id: string): Place {
    return { folder: this.folder, name: encodeFileName(id) };
  }

  private locked<R>(
    id: string,
    work: (query: Query, place: Place, record: StoredRecord | undefined) => Promise<R>,
  ): Promise<R> {
    const place = this.placeOf(id);
    return this.services.database.exclusively(pathOf(place), async (query) => {
      const row = await readRow(query, place);
      return work(query, place, row && parseRow(row));
    });
  }
}
