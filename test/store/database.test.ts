import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { expect, onTestFinished, test, vi } from 'vitest';
import pg from '../../node_modules/pg/lib/index.js';
import { Cipher } from '../../src/credentials/vault/cipher.js';
import { MasterKeys } from '../../src/credentials/vault/master-keys.js';
import { Vault } from '../../src/credentials/vault/vault.js';
import { LOCAL_OWNER } from '../../src/model/caller.js';
import { importHome } from '../../src/operations/database.js';
import { selfSigned } from '../support/certificate.js';
import { startPooler, usePostgres } from '../support/postgres.js';
import { sandbox } from '../support/sandbox.js';
import { ADA, auditEntry, hold, NOTES, openStore } from '../support/stores.js';

const newDatabase = usePostgres();
const log = { debug() {}, info() {}, warn() {}, error() {} };

test('replicas that start together migrate once, and a newer schema or a wrong URL is named', async (context) => {
  const { url, sql } = await newDatabase(context);
  const box = sandbox({ AAI_DATABASE_URL: url });
  const stores = await Promise.all([1, 2, 3, 4].map(() => openStore(box)));
  expect([stores.flatMap(({ logged }) => logged), await sql('SELECT min(version) FROM aai_migrations')]).toEqual([
    [],
    '1',
  ]);
  await sql('INSERT INTO aai_migrations VALUES (99)');
  await expect(openStore(box)).rejects.toThrow(/newer aai-bridge \(schema 99/);

  await expect(openStore(sandbox({ AAI_DATABASE_URL: 'mysql://x' }))).rejects.toThrow('not a PostgreSQL URL');
  const wrong = await openStore(sandbox({ AAI_DATABASE_URL: url.replace('postgres@', 'nobody:hunter2@') }));
  const { message, retryable } = await wrong.ping().catch((error) => error);
  expect([message, retryable]).toEqual([expect.stringMatching(/"nobody" does not exist.*AAI_DATABASE_URL/), false]);
  expect(message).not.toContain('hunter2');
  const plain = await openStore(sandbox({ AAI_DATABASE_URL: `${url}&sslmode=verify-full` }));
  await expect(plain.ping()).rejects.toThrow(/does not support SSL.*the sslmode in/);
});

test('a database behind a private authority is reached with sslrootcert, which the refusal names', async (context) => {
  const [, database, folder] = /\/(\w+)\?host=(.*)/.exec((await newDatabase(context)).url);
  const { identity, caFile } = selfSigned(context, sandbox());
  // PostgreSQL offers no TLS on a Unix socket, so this front accepts the client's request for it.
  const front = createServer((socket) =>
    socket.once('data', () => {
      socket.write('S');
      const secure = new TLSSocket(socket, { isServer: true, ...identity });
      pipeline(secure, connect(join(folder, '.s.PGSQL.5432')), secure, () => {});
    }),
  ).listen(0, '127.0.0.1');
  onTestFinished(() => void front.close());
  await once(front, 'listening');
  const ping = async (more: string) => {
    const url = `postgres://postgres@localhost:${front.address().port}/${database}?sslmode=verify-full${more}`;
    return (await openStore(sandbox({ AAI_DATABASE_URL: url }))).ping();
  };
  const lasting = (pattern: RegExp) => ({ retryable: false, message: expect.stringMatching(pattern) });
  await expect(ping('')).rejects.toMatchObject(lasting(/self-signed certificate.*sslrootcert=/));
  await expect(ping('&sslrootcert=/none.pem')).rejects.toMatchObject(lasting(/none\.pem.*the files that/));
  await expect(ping(`&sslrootcert=${caFile}`)).resolves.toBeUndefined();
});

test('after an outage locks are still held, subscribers hear of the gap, and the log catches up', async (context) => {
  const { url, stop, start } = await newDatabase(context);
  const box = sandbox({ AAI_DATABASE_URL: url });
  const [one, other] = await Promise.all([openStore(box), openStore(box)]);
  const heard = [];
  await other.subscribe({ name: 'news' }, { onMessage: (m) => heard.push(m), onGap: () => heard.push('gap') });
  const release = await hold(one, 'tasks');

  await stop();
  one.audit.append(auditEntry('during'));
  const late = await openStore(box);
  const uses = [
    one.ping(),
    one.records(NOTES, ADA).put('a', 1),
    one.hit({ key: 'k', windowMs: 9 }, 1),
    other.isHeld('tasks'),
  ];
  const codes = (await Promise.allSettled(uses)).map(({ reason }) => reason?.code);
  await start();
  expect(codes).toEqual(Array(4).fill('SERVICE_UNAVAILABLE'));

  // A connection that was begun while the server was starting may still be refused.
  expect(await vi.waitFor(() => other.isHeld('tasks'), 20_000)).toBe(true);
  await expect.poll(() => other.isHeld('free')).toBe(false);
  expect(await other.isHeld('tasks')).toBe(true);
  await release();
  expect(await other.isHeld('tasks')).toBe(false);
  late.publish({ name: 'news' }, 'back');
  await expect.poll(() => heard).toEqual(['gap', 'back']);
  await expect.poll(() => late.audit.read({ limit: 9 })).toMatchObject([{ id: 'during' }]);
});

test('a setting that pgbouncer cannot serve is named', async (context) => {
  const { url } = await newDatabase(context);
  const pooler = await startPooler(context, url, 'statement');
  const ping = async (more: string) => (await openStore(sandbox({ AAI_DATABASE_URL: pooler.url + more }))).ping();
  await expect(ping('')).rejects.toThrow('pool_mode, which must be transaction or session');
  await expect(ping('&statement_timeout=9000')).rejects.toThrow(/statement_timeout.*ALTER ROLE/);
});

test("a tenant's counter does not wait for another's", async (context) => {
  const { url } = await newDatabase(context);
  const store = await openStore(sandbox({ AAI_DATABASE_URL: url }));
  const hit = (key: string) => store.hit({ key, windowMs: 600_000 }, 9);
  await hit('stuck');
  const blocker = new pg.Client(url);
  await blocker.connect();
  await blocker.query('BEGIN; SELECT FROM aai_counters FOR UPDATE');
  const [stuck, free] = [hit('stuck'), hit('free')];
  expect(await free.finally(() => blocker.end())).toEqual({ allowed: true, used: 1 });
  expect(await stuck).toEqual({ allowed: true, used: 2 });
});

test('writers that race lose nothing where transactions are serializable by default', async (context) => {
  const { url, sql } = await newDatabase(context);
  await sql(
    `ALTER DATABASE ${await sql('SELECT current_database()')} SET default_transaction_isolation = serializable`,
  );
  const box = sandbox({ AAI_DATABASE_URL: url });
  const stores = await Promise.all([1, 2, 3].map(() => openStore(box)));
  const add = (store) => store.records(NOTES, ADA).update('n', (count = 0) => count + 1);
  await Promise.all(Array.from({ length: 30 }, (_, index) => add(stores[index % 3])));
  expect(await add(stores[0])).toBe(31);
});

test('a message that could not be sent is followed by a gap', async (context) => {
  const { url, sql } = await newDatabase(context);
  const box = sandbox({ AAI_DATABASE_URL: url });
  const listener = await openStore(box);
  const heard = [];
  await listener.subscribe({ name: 'news' }, { onMessage: (m) => heard.push(m), onGap: () => heard.push('gap') });
  const sender = await openStore(sandbox({ AAI_DATABASE_URL: url.replace('postgres@', 'latecomer@') }));
  sender.publish({ name: 'news' }, 'lost');
  await expect(sender.ping()).rejects.toThrow('does not exist');
  await sql('CREATE ROLE latecomer LOGIN SUPERUSER');
  await expect.poll(() => heard).toEqual(['gap']);
});

test('expired records and counters are swept away', async (context) => {
  const { url, sql } = await newDatabase(context);
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const store = await openStore(sandbox({ AAI_DATABASE_URL: url }));
  await Promise.all([1, 600_000].map((windowMs) => store.hit({ key: 'k', windowMs }, 1)));
  await store.records(NOTES, ADA).put('old', 1, { expiresAt: 1 });
  await store.records(NOTES, ADA).put('kept', 1);
  vi.advanceTimersByTime(60_000);
  const names = 'SELECT name FROM aai_counters UNION ALL SELECT name FROM aai_records ORDER BY name';
  await expect.poll(() => sql(names)).toBe('600000-k\nkept');
});

test('a home is imported with its secrets, and a repeat undoes nothing', async (context) => {
  const { url, sql } = await newDatabase(context);
  const box = sandbox();
  const env = { ...box.env, AAI_DATABASE_URL: url };
  const files = await openStore(box);
  const vaultOn = (store, home, keyEnv) => new Vault(store, new Cipher(new MasterKeys({ env: keyEnv, home, log })));
  const owner = { organization: 'acme', user: 'ada@example.com' };
  box.write('.aai/state/master-key.json', { version: 1, key: Buffer.alloc(32, 1).toString('base64') });
  const secrets = [{ name: 'KEY', value: 'sealed-secret' }];
  await vaultOn(files, box.home, {}).update(owner, 'com.example/notes', (credentials) => ({ ...credentials, secrets }));
  const legacy = box.write('.aai/tokens/old.json', { access_token: 'plain-secret' });
  const before = readFileSync(legacy, 'utf8');
  for (const id of ['same', 'revoked', 'renewed', 'rival']) await files.records(NOTES, ADA).put(id, 1);
  await files.records(NOTES, ADA).put('expired', 1, { expiresAt: 1 });
  files.audit.append(auditEntry('call'));
  await files.close();
  box.write('.aai/state/notes/broken.json', { version: 1 });

  await expect(importHome(box.home, { AAI_DATABASE_URL: url }, log)).rejects.toThrow('Set AAI_MASTER_KEY');
  const first = await box.run(['database', 'import', '--json'], { env });
  expect([first.code, JSON.parse(first.stdout)]).toMatchObject([
    1,
    { records: { copied: 6 }, auditEntries: 1, problems: [{ source: join(box.home, 'state/notes/broken.json') }] },
  ]);
  expect(readFileSync(legacy, 'utf8')).toBe(before);
  expect(await sql('SELECT value FROM aai_records')).not.toContain('-secret');
  const replica = sandbox({ AAI_DATABASE_URL: url });
  const database = await openStore(replica);
  const vault = vaultOn(database, replica.home, env);
  expect(await vault.read(owner, 'com.example/notes')).toMatchObject({ secrets });
  expect(await vault.read(LOCAL_OWNER, 'old')).toMatchObject({ tokens: [{ accessToken: 'plain-secret' }] });

  const notes = database.records(NOTES, ADA);
  await Promise.all([notes.delete('revoked'), notes.put('rival', 3)]);
  for (const id of ['revoked', 'renewed', 'rival']) await files.records(NOTES, ADA).put(id, 2);
  expect(await importHome(box.home, env, log)).toMatchObject({
    records: { copied: 1, unchanged: 3, kept: 2 },
    auditEntries: 0,
  });
  expect((await notes.list()).map(({ id, value }) => `${id} ${value}`)).toEqual(['renewed 2', 'rival 3', 'same 1']);
});
