import { encodeFileName } from '../../system/paths.js';
import { type ChangeSlices, nameOfWindow } from '../counters.js';
import type { Slice } from '../sliding-window.js';
import type { Database } from './database.js';
import type { Query } from './query.js';

type Changes = Map<string, { windowMs: number; change: Parameters<ChangeSlices>[1] }>;

/** One row per window, timed by the database's clock. Updates in the same event loop turn share a transaction. */
export function slicesInTable(database: Database): ChangeSlices {
  let batch: { changes: Changes; done: Promise<void> } | undefined;

  function startBatch(): NonNullable<typeof batch> {
    const changes: Changes = new Map();
    const send = (): Promise<void> => {
      batch = undefined;
      return database.transaction((query) => apply(query, changes));
    };
    return { changes, done: new Promise(setImmediate).then(send) };
  }

  return (window, change) => {
    batch ??= startBatch();
    batch.changes.set(encodeFileName(nameOfWindow(window)), { windowMs: window.windowMs, change });
    return batch.done;
  };
}

/**
 * Rows are locked in sorted order, so replicas cannot deadlock. The commit is asynchronous so that no call waits for
 * the disk, and a crash may lose the latest hits.
 */
async function apply(query: Query, changes: Changes): Promise<void> {
  const rows = await query<{ name: string; slices: Slice[]; now: number }>(
    `INSERT INTO aai_counters (name, expires_at, slices) SELECT unnest($1::text[]), 0, '[]'
     ON CONFLICT (name) DO UPDATE SET expires_at = 0
     RETURNING name, slices, floor(extract(epoch FROM clock_timestamp()) * 1000)::double precision AS now,
       set_config('synchronous_commit', 'off', true)`,
    [[...changes.keys()].sort()],
  );
  const changed = rows.map(({ name, slices, now }) => {
    const { windowMs = 0, change } = changes.get(name) ?? {};
    return { name, expires_at: now + windowMs, slices: change?.(slices, now) };
  });
  await query(
    `INSERT INTO aai_counters SELECT * FROM jsonb_populate_recordset(NULL::aai_counters, $1)
     ON CONFLICT (name) DO UPDATE SET expires_at = excluded.expires_at, slices = excluded.slices`,
    [JSON.stringify(changed)],
  );
}
