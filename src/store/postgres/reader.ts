import type { Database } from './database.js';
import { type Place, pathOf, type RecordRow } from './rows.js';
import { databaseError } from './settings.js';

interface Found {
  rows: Map<string, RecordRow>;
  isWritable: boolean;
}

interface Batch {
  places: Map<string, Place>;
  found: Promise<Found>;
}

/** Reads records. All reads requested in the same event loop turn are batched into one query. */
export class Reader {
  private batch: Batch | undefined;

  constructor(private readonly database: Database) {}

  async read(place: Place): Promise<RecordRow | undefined> {
    this.batch ??= this.gather();
    this.batch.places.set(pathOf(place), place);
    return (await this.batch.found).rows.get(pathOf(place));
  }

  /** A read-only standby answers queries too, but calls could not be written to its audit log. */
  async assertWritable(): Promise<void> {
    this.batch ??= this.gather();
    if (!(await this.batch.found).isWritable) throw databaseError(new Error('it is read-only'));
  }

  private gather(): Batch {
    const places = new Map<string, Place>();
    const send = async (): Promise<Found> => {
      this.batch = undefined;
      const wanted = [...places.values()];
      const rows = await this.database.query<RecordRow & { is_writable: boolean }>(
        `SELECT * FROM (SELECT current_setting('transaction_read_only') = 'off' AS is_writable) AS server
         LEFT JOIN (unnest($1::text[], $2::text[]) AS wanted (folder, name) JOIN aai_records USING (folder, name)) ON true`,
        [wanted.map(({ folder }) => folder), wanted.map(({ name }) => name)],
      );
      return { rows: new Map(rows.map((row) => [pathOf(row), row])), isWritable: rows[0]?.is_writable === true };
    };
    return { places, found: new Promise(setImmediate).then(send) };
  }
}
