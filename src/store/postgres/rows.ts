import type { Owner } from '../../model/caller.js';
import { encodeFileName } from '../../system/paths.js';
import { damagedRecord, type StoredRecord } from '../stored-record.js';
import type { Query } from './query.js';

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

export function folderOf(kind: string, { organization, user }: Owner): string {
  return `${encodeFileName(organization)}/${encodeFileName(user)}/${kind}`;
}

export function pathOf({ folder, name }: RowKey): string {
  return `${folder}/${name}`;
}

export function labelOf(key: RowKey): string {
  return `The record ${pathOf(key)} in the table aai_records`;
}

export async function readRow(query: Query, { folder, name }: RowKey): Promise<RecordRow | undefined> {
  return (await query<RecordRow>('SELECT * FROM aai_records WHERE folder = $1 AND name = $2', [folder, name]))[0];
}

export async function writeRow(
  query: Query,
  { folder, name }: RowKey,
  id: string,
  record: StoredRecord,
): Promise<void> {
  await query(
    `INSERT INTO aai_records (folder, name, id, version, expires_at, value) VALUES ($1, $2, $3, $4, $5, $6)
     ON CONFLICT (folder, name) DO UPDATE SET id = $3, version = $4, expires_at = $5, value = $6`,
    [folder, name, JSON.stringify(id), record.version, record.expiresAt, JSON.stringify(record.value)],
  );
}

export function parseRow(row: RecordRow): StoredRecord & { id: string } {
  try {
    const { version, expires_at: expiresAt } = row;
    return { id: JSON.parse(row.id), version, expiresAt: expiresAt ?? undefined, value: JSON.parse(row.value) };
  } catch {
    throw damagedRecord(labelOf(row));
  }
}
