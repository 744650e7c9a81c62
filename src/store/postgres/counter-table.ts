import { encodeFileName } from '../../system/paths.js';
import { type ChangeSlices, nameOfWindow } from '../counters.js';
import type { Slice } from '../sliding-window.js';
import type { Database } from './database.js';
import { ASYNCHRONOUS_COMMIT, NOW } from './query.js';

const READ = `SELECT now, slices, aai_counters.xmin::text AS revision
  FROM (SELECT ${NOW} AS now) AS clock LEFT JOIN aai_counters ON name = $1`;
const WRITE_IF_UNCHANGED = `INSERT INTO aai_counters (name, expires_at, slices) VALUES ($1, $2, $3)
  ON CONFLICT (name) DO UPDATE SET expires_at = $2, slices = $3 WHERE aai_counters.xmin::text = $4
  RETURNING ${ASYNCHRONOUS_COMMIT}`;

interface CounterRow {
  now: number;
  slices: Slice[] | null;
  revision: string | null;
}

/**
 * One row per window, timed by the database's clock. Each is written by its own compare-and-set, so no row stays locked
 * while the database waits for this process, and no tenant waits for another's row.
 */
export function slicesInTable(database: Database): ChangeSlices {
  return async (window, change) => {
    const name = encodeFileName(nameOfWindow(window));
    for (;;) {
      const [{ now, slices, revision }] = (await database.query<CounterRow>(READ, [name])) as [CounterRow];
      const before = JSON.stringify(slices ?? []);
      const after = JSON.stringify(change(slices ?? [], now));
      if (after === before) return;
      const written = await database.query(WRITE_IF_UNCHANGED, [name, now + window.windowMs, after, revision]);
      if (written.length > 0) return;
    }
  };
}
