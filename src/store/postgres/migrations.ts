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

  `CREATE TABLE aai_locks (
     name text COLLATE "C" PRIMARY KEY,
     holder uuid NOT NULL UNIQUE,
     backend integer,
     lease_ms integer NOT NULL,
     expires_at double precision NOT NULL
   );

   CREATE TABLE aai_messages (
     txid bigint NOT NULL DEFAULT txid_current(),
     expires_at double precision NOT NULL,
     lines text[] NOT NULL
   );
   CREATE INDEX ON aai_messages (txid)`,
];

/** Takes no lock, so an ordinary start waits for no other process. */
export async function isUpToDate(query: Query): Promise<boolean> {
  return (await versionOf(query)) === MIGRATIONS.length;
}

/** The caller runs this in one transaction under an exclusive lock, so replicas can start at the same time. */
export async function migrate(query: Query): Promise<void> {
  const version = await versionOf(query);
  if (version !== undefined && version > MIGRATIONS.length) {
    throw new BridgeError(
      'NOT_IMPLEMENTED',
      `The database was set up by a newer aai-bridge (schema ${version}; this one reads up to ${MIGRATIONS.length}) and was left untouched. Upgrade aai-bridge.`,
    );
  }
  // Not `IF NOT EXISTS`, which needs the CREATE privilege even when the table exists.
  if (version === undefined)
    await query('CREATE TABLE aai_migrations (version integer PRIMARY KEY, time timestamptz NOT NULL DEFAULT now())');
  for (const [index, statements] of MIGRATIONS.entries()) {
    if (index >= (version ?? 0))
      await query(`${statements}; INSERT INTO aai_migrations (version) VALUES (${index + 1})`);
  }
}

/** Undefined for a database that was never set up. */
async function versionOf(query: Query): Promise<number | undefined> {
  const tables = await query(
    "SELECT FROM pg_tables WHERE tablename = 'aai_migrations' AND schemaname = ANY (current_schemas(false))",
  );
  if (tables.length === 0) return undefined;
  const [latest] = await query<{ version: number | null }>('SELECT max(version) AS version FROM aai_migrations');
  return latest?.version ?? 0;
}
