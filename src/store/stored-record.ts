import { BridgeError } from '../model/errors.js';
import type { RecordKind, Records } from '../model/ports/store.js';

/** A record as every store keeps it. */
export interface StoredRecord {
  version: number;
  expiresAt?: number;
  value: unknown;
}

/** The record's value migrated to the current format, or undefined if it has expired. `label` names it in errors. */
export function decodeRecord<T>(kind: RecordKind<T>, record: StoredRecord | undefined, label: string): T | undefined {
  if (record === undefined || hasExpired(record)) return undefined;
  assertNotNewer(kind, record, label);
  if (record.version === kind.version) return record.value as T;
  if (kind.migrate === undefined) throw damagedRecord(label);
  return kind.migrate(record.value, record.version);
}

/** Deletes through `update`, so that a newer or damaged record is refused as it is by any other write. */
export async function deleteByUpdate<T>(records: Records<T>, id: string): Promise<boolean> {
  let existed = false;
  await records.update(id, (current) => {
    existed = current !== undefined;
    return undefined;
  });
  return existed;
}

export function hasExpired(record: Pick<StoredRecord, 'expiresAt'>): boolean {
  return record.expiresAt !== undefined && record.expiresAt <= Date.now();
}

export function assertNotNewer(kind: RecordKind<unknown>, record: StoredRecord | undefined, label: string): void {
  if (record === undefined || record.version <= kind.version) return;
  throw new BridgeError(
    'NOT_IMPLEMENTED',
    `${label} was written by a newer aai-bridge (format ${record.version}; this one reads up to ${kind.version}) and was left untouched. Upgrade aai-bridge.`,
  );
}

export function damagedRecord(label: string): BridgeError {
  return new BridgeError(
    'SERVICE_UNAVAILABLE',
    `${label} is damaged and was left untouched. Restore it from a backup, or delete it to start that record afresh.`,
    { retryable: false },
  );
}
