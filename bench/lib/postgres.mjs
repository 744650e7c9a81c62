// A private PostgreSQL cluster from Debian's binaries, for the benchmark and the tests. It listens only on its own socket.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const VERSIONS = '/usr/lib/postgresql';
const THROWAWAY = ['fsync=off', 'shared_buffers=4MB', 'autovacuum=off'].flatMap((setting) => ['-c', setting]);

/** Undefined where PostgreSQL is not installed. */
export const POSTGRES_BIN = (existsSync(VERSIONS) ? readdirSync(VERSIONS) : [])
  .map((version) => join(VERSIONS, version, 'bin'))
  .findLast((folder) => existsSync(join(folder, 'initdb')));

/** Without `fsync`, it is also made small, for a quick start. Its files go in a new folder under `parent`. */
export async function startCluster({ fsync, parent = tmpdir() }) {
  const folder = mkdtempSync(join(parent, 'aai-pg-'));
  const data = join(folder, 'data');
  const options = { cwd: folder, env: { LC_ALL: 'C' }, ...serverAccount() };
  if (options.uid !== undefined) chownSync(folder, options.uid, options.gid);
  const run = async (program, ...args) =>
    (await promisify(execFile)(join(POSTGRES_BIN, program), args, options)).stdout;
  const urlOf = (database) => `postgres://postgres@/${database}?host=${folder}`;
  const sql = async (url, text) => (await run('psql', '-XAtq', '-v', 'ON_ERROR_STOP=1', '-c', text, url)).trim();
  let server;
  let databases = 0;

  async function start() {
    const args = ['-D', data, '-k', folder, '-c', 'listen_addresses=', ...(fsync ? [] : THROWAWAY)];
    server = spawn(join(POSTGRES_BIN, 'postgres'), args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
    let log = '';
    await new Promise((ready, failed) => {
      server.stderr.on('data', (text) => {
        log = log.slice(-2000) + text;
        if (log.includes('ready to accept connections')) ready();
      });
      server.on('exit', () => failed(new Error(`PostgreSQL ended: ${log}`)));
    });
  }

  async function stop() {
    if (server.kill('SIGINT')) await once(server, 'exit');
  }

  /** An immediate shutdown: there is no checkpoint, so the next start goes through crash recovery. */
  async function crash() {
    if (server.kill('SIGQUIT')) await once(server, 'exit');
  }

  await run(
    'initdb',
    '-D',
    data,
    '-U',
    'postgres',
    '--auth=trust',
    '--encoding=UTF8',
    '--no-sync',
    ...(fsync ? [] : ['--wal-segsize=1']),
  );
  await start();
  return {
    start,
    stop,
    crash,
    sql,
    /** Resolves to the URL of a new, empty database. */
    async createDatabase() {
      databases += 1;
      const name = `aai_${databases}`;
      await sql(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    async remove() {
      await stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** PostgreSQL refuses to run as root. */
function serverAccount() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'postgres'])));
  return { uid, gid };
}
