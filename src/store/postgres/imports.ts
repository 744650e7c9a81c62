import { digestOf } from '../../system/hash.js';
import type { StoredRecord } from '../stored-record.js';
import type { Database } from './database.js';
import { parseRow, pathOf, type RowKey, readRow, replaceRow } from './rows.js';

/**
 * `kept` means that the database's state wins: the record was created there, or was changed or deleted there after an
 * earlier import.
 */
export type ImportOutcome = 'copied' | 'unchanged' | 'kept';

interface Import {
  key: RowKey;
  id: string;
  source: StoredRecord;
  stored: StoredRecord;
}

/** Each import is recorded, so that repeating it neither undoes a change nor restores a revoked key. */
export function importRecord(database: Database, { key, id, source, stored }: Import): Promise<ImportOutcome> {
  return database.exclusively(pathOf(key), async (query) => {
    const values = [key.folder, key.name];
    const [earlier] = await query<{ source_digest: string; stored_digest: string }>(
      'SELECT * FROM aai_imports WHERE folder = $1 AND name = $2',
      values,
    );
    const row = await readRow(query, key);
    if (earlier?.stored_digest !== (row && digestOf(parseRow(row).value))) return 'kept';
    if (earlier?.source_digest === digestOf(source)) return 'unchanged';
    if (!(await replaceRow(query, key, row?.revision, { ...stored, id }))) return 'kept';
    await query(
      `INSERT INTO aai_imports (folder, name, source_digest, stored_digest) VALUES ($1, $2, $3, $4)
       ON CONFLICT (folder, name) DO UPDATE SET source_digest = $3, stored_digest = $4`,
      [...values, digestOf(source), digestOf(stored.value)],
    );
    return 'copied';
  });
}
