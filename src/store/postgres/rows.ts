import type { Owner } from '../../model/caller.js';
import { encodeFileName } from '../../system/paths.js';
import { lockLost } from '../fences.js';
import { damagedRecord, type StoredRecord } from '../stored-record.js';
import type { Query } from './query.js';

const IF_UNCHANGED = 'WHERE folder = $1 AND name = $2 AND xmin::text = $3 AND (SELECT is_held FROM fence)';
const UPDATE = `UPDATE aai_records SET id = $5, version = $6, expires_at = $7, value = $8 ${IF_UNCHANGED}`;
const DELETE = `DELETE FROM aai_records ${IF_UNCHANGED}`;
const INSERT = `INSERT INTO aai_records (folder, name, id, version, expires_at, value)
  SELECT $1, $2, $5, $6, $7, $8 FROM fence WHERE is_held AND $3::text IS NULL ON CONFLICT DO NOTHING`;

/** A record's key: `<organisation>/<user>/<kind>`, and its id. */
export interface RowKey {
  folder: string;
  name: string;
}

export interface RecordRow extends RowKey {
  id: string;
  version: number;
  expires_at: number | null;
  value: string;
}

type RevisedRow = RecordRow & { revision: string };

export type RowRecord = StoredRecord & { id: string };

export function folderOf(kind: string, { organization, user }: Owner): string {
  return `${encodeFileName(organization)}/${encodeFileName(user)}/${kind}`;
}

export function pathOf({ folder, name }: RowKey): string {
  return `${folder}/${name}`;
}

export function labelOf(key: RowKey): string {
  return `The record ${pathOf(key)} in the table aai_records`;
}

/** `revision` changes whenever the row is written. */
export async function readRow(query: Query, { folder, name }: RowKey): Promise<RevisedRow | undefined> {
  const text = 'SELECT *, xmin::text AS revision FROM aai_records WHERE folder = $1 AND name = $2';
  return (await query<RevisedRow>(text, [folder, name]))[0];
}

/**
 * Writes or deletes a row, unless it has changed since it was read at `revision` (undefined if it did not exist).
 * Resolves to whether it did. Throws, and writes nothing, if one of `holders` has lost its lock.
 */
export async function replaceRow(
  query: Query,
  { folder, name }: RowKey,
  revision: string | undefined,
  next: RowRecord | undefined,
  holders: string[] = [],
): Promise<boolean> {
  const columns = next ? [JSON.stringify(next.id), next.version, next.expiresAt, JSON.stringify(next.value)] : [];
  const write = next === undefined ? DELETE : revision === undefined ? INSERT : UPDATE;
  // Locking the holders' rows makes a takeover wait until this write is committed, so the next holder reads it.
  const [outcome] = await query<{ is_held: boolean; is_written: boolean }>(
    `WITH fence AS (
       SELECT count(*) = cardinality($4::uuid[]) AS is_held
       FROM (SELECT FROM aai_locks WHERE holder = ANY ($4) FOR KEY SHARE) AS held
     ), written AS (${write} RETURNING 1)
     SELECT is_held, EXISTS (SELECT FROM written) AS is_written FROM fence`,
    [folder, name, revision, holders, ...columns],
  );
  if (!outcome?.is_held) throw lockLost();
  return outcome.is_written;
}

export function parseRow(row: RecordRow): RowRecord {
  try {
    const { version, expires_at: expiresAt } = row;
    return { id: JSON.parse(row.id), version, expiresAt: expiresAt ?? undefined, value: JSON.parse(row.value) };
  } catch {
    throw damagedRecord(labelOf(row));
  }
}
