import type { Database } from './database.js';
import { pathOf, type RecordRow, type RowKey } from './rows.js';
import { databaseError } from './settings.js';

interface BatchResult {
  rows: Map<string, RecordRow>;
  isWritable: boolean;
}

interface Batch {
  keys: Map<string, RowKey>;
  result: Promise<BatchResult>;
}

/** Reads records. All reads requested in the same event loop turn are batched into one query. */
export class BatchReader {
  private batch: Batch | undefined;

  constructor(private readonly database: Database) {}

  async read(key: RowKey): Promise<RecordRow | undefined> {
    this.batch ??= this.startBatch();
    this.batch.keys.set(pathOf(key), key);
    return (await this.batch.result).rows.get(pathOf(key));
  }

  /** A read-only standby answers queries too, but calls could not be written to its audit log. */
  async assertWritable(): Promise<void> {
    this.batch ??= this.startBatch();
    if (!(await this.batch.result).isWritable) throw databaseError(new Error('it is read-only'));
  }

  private startBatch(): Batch {
    const keys = new Map<string, RowKey>();
    const send = async (): Promise<BatchResult> => {
      this.batch = undefined;
      const wanted = [...keys.values()];
      const rows = await this.database.query<RecordRow & { is_writable: boolean }>(
        `SELECT * FROM (SELECT current_setting('transaction_read_only') = 'off' AS is_writable) AS server
         LEFT JOIN (unnest($1::text[], $2::text[]) AS wanted (folder, name) JOIN aai_records USING (folder, name)) ON true`,
        [wanted.map(({ folder }) => folder), wanted.map(({ name }) => name)],
      );
      return { rows: new Map(rows.map((row) => [pathOf(row), row])), isWritable: rows[0]?.is_writable === true };
    };
    return { keys, result: new Promise(setImmediate).then(send) };
  }
}
