// Has the built command write a home folder and a PostgreSQL dump into fixtures/stored/<version>/, which every later
// version must open. Run it for each release that adds or changes a stored format, and never edit a released one.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { POSTGRES_BIN, startCluster } from '../bench/lib/postgres.mjs';
import { useEverything } from './stored-scenario.mjs';

/** 2200-01-01. Each expiry is moved there, which is the only edit to what the command wrote. */
const FAR_FUTURE = 7_258_118_400_000;
/** These mean something only to the processes that wrote them, or for minutes. */
const TRANSIENT = [
  'cache',
  'state/locks',
  'state/messages.log',
  'state/requests',
  'state/users/acme/ada/requests',
  'state/mailboxes',
];

const project = fileURLToPath(new URL('..', import.meta.url));
const { version } = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'));
assert(POSTGRES_BIN, 'Install PostgreSQL first.');
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'aai-stored-')));
try {
  const made = join(scratch, 'made');
  const home = join(made, 'home');
  const { facts, run } = await useEverything({ project, scratch, home });
  for (const path of TRANSIENT) rmSync(join(home, path), { recursive: true, force: true });
  for (const path of filesIn(home))
    writeFileSync(path, readFileSync(path, 'utf8').replace(/(?<="expiresAt": ?)\d+/g, FAR_FUTURE));
  writeFileSync(join(made, 'facts.json'), `${JSON.stringify(facts, null, 2)}\n`);
  writeFileSync(
    join(made, 'database.sql'),
    await dumpAfter((url) => run(['database', 'import'], { env: { AAI_DATABASE_URL: url } })),
  );

  for (const path of filesIn(made)) {
    const text = readFileSync(path, 'utf8');
    for (const local of [scratch, project, process.execPath, `"${hostname()}`])
      assert(!text.includes(local), `${path} holds ${local}.`);
  }
  const target = join(project, 'fixtures/stored', version);
  rmSync(target, { recursive: true, force: true });
  mkdirSync(target);
  cpSync(made, target, { recursive: true });
  console.log(`Wrote ${filesIn(target).length} files to fixtures/stored/${version}.`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

/** Plain SQL, without the comments, settings and psql commands that tie a dump to one version of PostgreSQL. */
async function dumpAfter(fill) {
  const cluster = await startCluster({ fsync: false });
  try {
    const url = await cluster.createDatabase();
    await fill(url);
    const options = { encoding: 'utf8', env: { PGTZ: 'UTC' } };
    const dump = execFileSync(
      join(POSTGRES_BIN, 'pg_dump'),
      ['--inserts', '--no-owner', '--no-privileges', url],
      options,
    );
    return dump.replace(/^(?:--.*|\\.*|SET .*|)\n/gm, '');
  } finally {
    await cluster.remove();
  }
}

function filesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .map((path) => join(folder, path))
    .filter((path) => statSync(path).isFile());
}
