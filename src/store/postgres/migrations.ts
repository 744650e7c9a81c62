import { BridgeError } from '../../model/errors.js';
import type { Query } from './query.js';

/**
 * The schema's version is the number of these that have run. Only ever add to the end.
 *
 * Keys are encoded as the file store's names are, and values are JSON as text: `text` cannot hold a NUL, an index
 * cannot hold a long key, and `jsonb` would reorder an object.
 */
const MIGRATIONS: readonly string[] = [
  `CREATE TABLE aai_records (
     folder text COLLATE "C" NOT NULL,
     name text COLLATE "C" NOT NULL,
     id text NOT NULL,
     version integer NOT NULL,
     expires_at double precision,
     value text NOT NULL,
     PRIMARY KEY (folder, name)
   );
   CREATE INDEX ON aai_records (expires_at) WHERE expires_at IS NOT NULL;

   CREATE TABLE aai_counters (
     name text COLLATE "C" PRIMARY KEY,
     expires_at double precision NOT NULL,
     slices jsonb NOT NULL
   );

   CREATE TABLE aai_audit (
     position bigint GENERATED ALWAYS AS IDENTITY,
     time timestamptz NOT NULL,
     id text COLLATE "C" NOT NULL,
     organization text COLLATE "C" NOT NULL,
     "user" text COLLATE "C" NOT NULL,
     app text COLLATE "C",
     version integer NOT NULL,
     entry text NOT NULL
   );
   CREATE UNIQUE INDEX ON aai_audit (id, time, hashtext(entry));
   CREATE INDEX ON aai_audit (time, position);
   CREATE INDEX ON aai_audit (organization, "user", time, position);

   CREATE TABLE aai_imports (
     folder text COLLATE "C" NOT NULL,
     name text COLLATE "C" NOT NULL,
     source_digest text NOT NULL,
     stored_digest text NOT NULL,
     PRIMARY KEY (folder, name)
   )`,
];

/** The caller runs this in one transaction under an exclusive lock, so replicas can start at the same time. */
export async function migrate(query: Query): Promise<void> {
  const version = await versionOf(query);
  if (version > MIGRATIONS.length) {
    throw new BridgeError(
      'NOT_IMPLEMENTED',
      `The database was set up by a newer aai-bridge (schema ${version}; this one reads up to ${MIGRATIONS.length}) and was left untouched. Upgrade aai-bridge.`,
    );
  }
  for (const [index, statements] of MIGRATIONS.entries()) {
    if (index >= version) await query(`${statements}; INSERT INTO aai_migrations (version) VALUES (${index + 1})`);
  }
}

/** Checks for the table before creating it, because even `IF NOT EXISTS` needs the CREATE privilege. */
async function versionOf(query: Query): Promise<number> {
  const tables = await query(
    "SELECT FROM pg_tables WHERE tablename = 'aai_migrations' AND schemaname = ANY (current_schemas(false))",
  );
  if (tables.length === 0)
    await query('CREATE TABLE aai_migrations (version integer PRIMARY KEY, time timestamptz NOT NULL DEFAULT now())');
  const [latest] = await query<{ version: number | null }>('SELECT max(version) AS version FROM aai_migrations');
  return latest?.version ?? 0;
}
