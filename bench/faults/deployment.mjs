import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { chosenBy } from '../lib/measure.mjs';
import { POSTGRES_BIN, startCluster } from '../lib/postgres.mjs';
import { inBench } from '../lib/workshop.mjs';
import { Gateway } from './gateway.mjs';

const COMMAND = resolve(process.env.BENCH_COMMAND ?? inBench('../dist/bin.js'));
/** The usual temporary folder may be in memory. */
const ON_DISK = existsSync('/var/tmp') ? '/var/tmp' : tmpdir();
/** The two users, and the organisation of which each is an admin. */
const ORGANIZATIONS = { ada: 'acme', bob: 'globex' };
const INTERRUPTS = ['SIGINT', 'SIGTERM'];
const WRITE = {
  method: 'POST',
  properties: { id: { type: 'string' }, delayMs: { type: 'integer' }, held: { type: 'boolean' } },
};

export const STORES = chosenBy('BENCH_STORES', POSTGRES_BIN === undefined ? ['Files'] : ['Files', 'PostgreSQL']);

/**
 * A store on disk, the ledger API and two users' keys, for as long as `work` runs. The app `notes` needs no sign-in, and
 * `mail` uses OAuth. Every gateway that `start` launches shares the store.
 */
export async function withDeployment(store, work) {
  const home = mkdtempSync(join(ON_DISK, 'aai-bench-'));
  const api = spawn(process.execPath, [inBench('subjects/ledger-api.mjs')], { stdio: ['pipe', 'pipe', 'inherit'] });
  const gateways = [];
  let cluster;
  let removal;
  const remove = () => {
    removal ??= Promise.all(gateways.map((gateway) => gateway.kill())).then(async () => {
      api.stdin.end();
      await cluster?.remove();
      rmSync(home, { recursive: true, force: true });
    });
    return removal;
  };
  // A frozen gateway or the database would otherwise outlive an interrupted benchmark.
  const onInterrupt = () => remove().finally(() => process.exit(1));
  for (const signal of INTERRUPTS) process.on(signal, onInterrupt);
  try {
    const apiUrl = String(await once(api.stdout, 'data')).trim();
    if (store === 'PostgreSQL') cluster = await startCluster({ fsync: true, parent: ON_DISK });
    const env = {
      PATH: process.env.PATH,
      HOME: home,
      AAI_HOME: home,
      AAI_MASTER_KEY: randomBytes(32).toString('base64'),
      AAI_DATABASE_URL: await cluster?.createDatabase(),
      BROWSER: 'none',
    };
    const run = async (...args) => {
      const options = { env, maxBuffer: 2 ** 29, timeout: 60_000 };
      return JSON.parse((await promisify(execFile)(process.execPath, [COMMAND, ...args, '--json'], options)).stdout);
    };
    const start = (nodeFlags = []) => {
      if (removal !== undefined) throw new Error('The scenario has ended.');
      gateways.push(new Gateway([...nodeFlags, COMMAND], env));
      return gateways.at(-1).listening();
    };
    const control = async (route, body) =>
      (await fetch(`${apiUrl}/control/${route}`, { method: 'POST', body: JSON.stringify(body) })).json();

    writeHome(home, apiUrl);
    const keys = {};
    for (const [user, organization] of Object.entries(ORGANIZATIONS))
      keys[user] = (await run('key', 'create', '--org', organization, '--user', user, '--role', 'admin')).key;
    await raiseQuotas(await start(), keys);
    return await work({ apiUrl, cluster, keys, run, start, control });
  } finally {
    await remove();
    for (const signal of INTERRUPTS) process.off(signal, onInterrupt);
  }
}

function writeHome(home, apiUrl) {
  const oauth2 = {
    clientId: 'bench',
    tokenEndpoint: `${apiUrl}/oauth/token`,
    deviceAuthorizationEndpoint: `${apiUrl}/oauth/device`,
  };
  const descriptors = [
    descriptorOf('notes', apiUrl, { write: WRITE, ping: {}, rows: {}, large: {} }),
    { ...descriptorOf('mail', apiUrl, { write: WRITE }), auth: { type: 'oauth2', oauth2 } },
  ];
  for (const descriptor of descriptors) {
    const folder = join(home, descriptor.app.id);
    mkdirSync(folder);
    writeFileSync(join(folder, 'aai.json'), JSON.stringify(descriptor));
  }
  // The time limit outlasts a freeze and a queue, so that a call which the app answered has no reason to fail.
  const config = { policy: { allow: ['notes:*', 'mail:*'] }, trustedOrigins: [apiUrl], timeoutMs: 125_000 };
  writeFileSync(join(home, 'config.json'), JSON.stringify(config));
}

function descriptorOf(id, apiUrl, tools) {
  return {
    schemaVersion: '1.0',
    version: '1.0.0',
    platform: 'web',
    app: { id, name: { en: id }, defaultLang: 'en', description: `The benchmark's ${id}.` },
    execution: { type: 'http', baseUrl: `${apiUrl}/${id}` },
    tools: Object.entries(tools).map(([name, { method = 'GET', properties = {} }]) => ({
      name,
      description: `Calls ${name}.`,
      parameters: { type: 'object', properties },
      execution: { method, path: `/${name}` },
    })),
  };
}

/** Every call is still counted, but none is refused. */
async function raiseQuotas(gateway, keys) {
  for (const key of Object.values(keys))
    for (const app of ['notes', 'mail'])
      await gateway.demand(`PUT /api/apps/${app}/quota`, { key, body: { rpm: 1_000_000 } });
  await gateway.stop();
}
