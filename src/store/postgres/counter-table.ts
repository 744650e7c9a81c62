import { encodeFileName } from '../../system/paths.js';
import { type ChangeSlices, nameOfWindow } from '../counters.js';
import type { Slice } from '../sliding-window.js';
import type { Database } from './database.js';

/** One row for each window, timed by the database's clock. No call waits for the disk: a crash forgets a moment's hits. */
export function slicesInTable(database: Database): ChangeSlices {
  return (window, change) => {
    const name = encodeFileName(nameOfWindow(window));
    return database.exclusively(`counter ${name}`, async (query) => {
      const [row] = await query<{ now: number; slices: Slice[] | null }>(
        `SELECT floor(extract(epoch FROM clock_timestamp()) * 1000)::double precision AS now,
           (SELECT slices FROM aai_counters WHERE name = $1), set_config('synchronous_commit', 'off', true)`,
        [name],
      );
      const now = row?.now ?? Date.now();
      await query(
        `INSERT INTO aai_counters (name, expires_at, slices) VALUES ($1, $2, $3)
         ON CONFLICT (name) DO UPDATE SET expires_at = $2, slices = $3`,
        [name, now + window.windowMs, JSON.stringify(change(row?.slices ?? [], now))],
      );
    });
  };
}
