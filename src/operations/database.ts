import { existsSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { Cipher } from '../credentials/vault/cipher.js';
import { MasterKeys } from '../credentials/vault/master-keys.js';
import { CREDENTIAL_RECORDS, reseal } from '../credentials/vault/vault.js';
import { BridgeError, messageOf } from '../model/errors.js';
import { LEGACY_AUDIT_VERSION } from '../model/ports/audit-log.js';
import type { Logger } from '../model/ports/logger.js';
import { AuditFile } from '../store/files/audit-file.js';
import { type RecordFile, recordFilesIn } from '../store/files/home-records.js';
import { readRecord } from '../store/files/record-folder.js';
import { insertAudit } from '../store/postgres/audit-table.js';
import { Database } from '../store/postgres/database.js';
import { importRecord } from '../store/postgres/imports.js';
import { damagedRecord, decodeRecord, hasExpired, type StoredRecord } from '../store/stored-record.js';
import type { HostContext } from './operation.js';
import { defineOperation } from './operation.js';

const IMPORT_REPORT = z.object({
  records: z.object({ copied: z.number(), unchanged: z.number(), kept: z.number() }),
  auditEntries: z.number(),
  problems: z
    .array(z.object({ source: z.string(), message: z.string() }))
    .describe('The files that could not be read, and were left out.'),
});

type ImportReport = z.output<typeof IMPORT_REPORT>;

/** Runs with no gateway open, since a gateway would write records of its own before the home's arrive. */
export const importIntoDatabase = defineOperation({
  summary: "Copy a home folder's records and audit log into the database. The home is only read.",
  access: 'operator',
  input: z.strictObject({ home: z.string() }),
  output: IMPORT_REPORT,
  handler: ({ home }, { env, log }: HostContext) => importHome(home, env, log),
});

export async function importHome(home: string, env: NodeJS.ProcessEnv, log: Logger): Promise<ImportReport> {
  const url = env.AAI_DATABASE_URL?.trim();
  if (!url) throw new BridgeError('INVALID_REQUEST', 'AAI_DATABASE_URL is not set. Set it to the database to fill.');
  if (!existsSync(home)) throw new BridgeError('NOT_FOUND', `There is no folder ${home}. Name the home to import.`);
  const files = recordFilesIn(home);
  if (!env.AAI_MASTER_KEY?.trim() && files.some(({ kind }) => kind === CREDENTIAL_RECORDS.name)) {
    throw new BridgeError(
      'INVALID_REQUEST',
      'This home holds secrets, and replicas need one key for them. Set AAI_MASTER_KEY to theirs, or to a new one from `openssl rand -base64 32`.',
    );
  }
  const cipher = new Cipher(new MasterKeys({ env, home, log }));
  const database = new Database(url);
  const report: ImportReport = { records: { copied: 0, unchanged: 0, kept: 0 }, auditEntries: 0, problems: [] };
  try {
    await database.migrated.get();
    for (const file of files) {
      const record = await prepare(file, cipher).catch((error: unknown) => {
        report.problems.push({ source: file.path, message: messageOf(error) });
      });
      const key = { folder: `${file.organization}/${file.user}/${file.kind}`, name: file.name };
      if (record) report.records[await importRecord(database, { key, ...record })] += 1;
    }
    // Stored as legacy entries, so that the default age limit deletes none of the history that was just copied.
    const entries = await new AuditFile(join(home, 'state'), log).read({ limit: Number.POSITIVE_INFINITY });
    report.auditEntries = await insertAudit(database, entries, LEGACY_AUDIT_VERSION);
    return report;
  } finally {
    await database.close();
  }
}

async function prepare(
  file: RecordFile,
  cipher: Cipher,
): Promise<{ id: string; source: StoredRecord; stored: StoredRecord } | undefined> {
  const source = readRecord(file.path);
  if (source === undefined || hasExpired(source)) return undefined;
  if (source.value === undefined || !Number.isInteger(source.version)) throw damagedRecord(file.path);
  const id = source.id ?? file.name;
  const credentials =
    file.kind === CREDENTIAL_RECORDS.name ? decodeRecord(CREDENTIAL_RECORDS, source, file.path) : undefined;
  if (credentials === undefined || ('key' in credentials && credentials.key.source === 'environment'))
    return { id, source, stored: source };
  // The record's key is in this machine's keyring or key file, where no replica finds it.
  const owner = { organization: decodeURIComponent(file.organization), user: decodeURIComponent(file.user) };
  return {
    id,
    source,
    stored: { version: CREDENTIAL_RECORDS.version, value: await reseal(cipher, owner, id, credentials) },
  };
}
