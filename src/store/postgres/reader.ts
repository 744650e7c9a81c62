import type { Database } from './database.js';
import { type Place, pathOf, type RecordRow } from './rows.js';

interface Batch {
  places: Map<string, Place>;
  rows: Promise<Map<string, RecordRow>>;
}

/** Reads records. The reads of one turn of the event loop share a query, which is sent after all were asked for. */
export class Reader {
  private batch: Batch | undefined;

  constructor(private readonly database: Database) {}

  async read(place: Place): Promise<RecordRow | undefined> {
    this.batch ??= this.gather();
    this.batch.places.set(pathOf(place), place);
    return (await this.batch.rows).get(pathOf(place));
  }

  private gather(): Batch {
    const places = new Map<string, Place>();
    const send = async (): Promise<Map<string, RecordRow>> => {
      this.batch = undefined;
      const wanted = [...places.values()];
      const rows = await this.database.query<RecordRow>(
        'SELECT * FROM unnest($1::text[], $2::text[]) AS wanted (folder, name) JOIN aai_records USING (folder, name)',
        [wanted.map(({ folder }) => folder), wanted.map(({ name }) => name)],
      );
      return new Map(rows.map((row) => [pathOf(row), row]));
    };
    return { places, rows: new Promise(setImmediate).then(send) };
  }
}
