import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connectHttp } from '../support/clients.js';
import { provider } from '../support/credentials.js';
import { webApp } from '../support/descriptors.js';
import { loopback } from '../support/loopback.js';
import { startPooler, usePostgres } from '../support/postgres.js';
import { diskSandbox } from '../support/sandbox.js';

const newDatabase = usePostgres();

/**
 * Two replicas, and a user whose token for `mail` has expired. The provider accepts each refresh token once, and
 * `beforeReply` runs when it has just issued a token.
 */
async function signedIn(url: string, beforeReply: (count: number) => unknown) {
  const presented: string[] = [];
  const issuer = await provider(async ({ refresh_token, code }, _request, response) => {
    const isSpent = presented.includes(refresh_token ?? code);
    const count = presented.push(refresh_token ?? code);
    if (isSpent) return response.writeHead(400).end('{"error":"invalid_grant"}');
    await beforeReply(count);
    return { access_token: `access-${count}`, refresh_token: `refresh-${count}`, expires_in: 3600 };
  });
  const site = await loopback(({ headers }) => ({ token: Number(headers.authorization.split('-')[1]) }));
  const { authorizationUrl: authorizationEndpoint, tokenUrl: tokenEndpoint } = issuer.auth;
  const auth = { type: 'oauth2', oauth2: { authorizationEndpoint, tokenEndpoint } };
  const boxes = [0, 1].map(() => diskSandbox({ AAI_DATABASE_URL: url }));
  for (const box of boxes) {
    box.config({ policy: { allow: ['mail:*'] } });
    box.install('mail', webApp('mail', site.url, { ping: {} }, { auth }));
  }
  boxes[0].write('.aai/tokens/mail.json', { access_token: 'access-0', refresh_token: 'refresh-0', expires_at: 1 });
  expect((await boxes[0].run(['database', 'import'])).code).toBe(0);
  const replicas = await Promise.all(boxes.map((box) => box.serveHttp()));
  onTestFinished(() => void replicas[0].child.kill('SIGCONT'));
  const agents = await Promise.all(replicas.map((replica) => connectHttp(replica, { era: 'modern' })));
  const ping = async (index: number) => (await agents[index].call('mail_ping')).text;
  return { boxes, replicas, presented, ping };
}

test('a token that is rotated while the database is down reaches the other replica', async (context) => {
  const database = await newDatabase(context);
  const { presented, ping } = await signedIn(database.url, () => database.stop());
  const during = await ping(0).finally(() => database.start());
  await expect.poll(() => ping(1)).toBe('{"token":1}');
  expect([during, presented]).toEqual(['{"token":1}', ['refresh-0']]);
});

test('a replica that is told to end while it holds a rotated token stores it first', async (context) => {
  const database = await newDatabase(context);
  const { replicas, presented, ping } = await signedIn(database.url, () => database.stop());
  await ping(0);
  replicas[0].child.kill('SIGTERM');
  await Promise.all([database.start(), replicas[0].finished]);
  await expect.poll(() => ping(1)).toBe('{"token":1}');
  expect(presented).toEqual(['refresh-0']);
});

test('a sign-in that ends while the database is down is kept', async (context) => {
  const database = await newDatabase(context);
  let restarted: Promise<void>;
  const { boxes, presented, ping } = await signedIn(database.url, async () => {
    await database.stop();
    restarted = sleep(500).then(() => database.start());
  });
  const login = boxes[0].start(['login', 'mail']);
  const link = await vi.waitUntil(
    () => /http\S+authorize\S+/.exec(login.output.stderr + login.output.stdout)?.[0],
    20_000,
  );
  await Promise.allSettled([fetch(link), login.finished]);
  await restarted;
  await expect.poll(() => ping(1)).toBe('{"token":1}');
  expect(presented).toEqual(['the-code']);
});

test.for(['directly', 'through pgbouncer'])(
  'a replica connected %s that freezes in a refresh blocks nobody, and stores its token when it thaws',
  async (route, context) => {
    const database = await newDatabase(context);
    const { url } = route === 'directly' ? database : await startPooler(context, database.url);
    const { replicas, presented, ping } = await signedIn(url, () => replicas[0].child.kill('SIGSTOP'));
    const frozen = ping(0);
    await expect.poll(() => presented).toHaveLength(1);
    expect(await ping(1)).toMatch(/^AUTH_(EXPIRED|REQUIRED)/);
    replicas[0].child.kill('SIGCONT');
    expect([await frozen, await ping(1)]).toEqual(['{"token":1}', '{"token":1}']);
  },
);

test('through pgbouncer, replicas take turns at a lock and are not ready while calls would hang', async (context) => {
  const database = await newDatabase(context);
  const pooler = await startPooler(context, database.url);
  const { replicas, presented, ping } = await signedIn(pooler.url, () => undefined);
  const replies = await Promise.all([0, 1, 0, 1, 0, 1].map(ping));
  expect([replies, presented]).toEqual([Array(6).fill('{"token":1}'), ['refresh-0']]);
  expect(await database.sql("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'")).toBe('0');

  const readiness = async () => (await fetch(`${replicas[0].url}/readyz`)).status;
  pooler.child.kill('SIGSTOP');
  const whileFrozen = await readiness().finally(() => pooler.child.kill('SIGCONT'));
  expect([whileFrozen, await readiness()]).toEqual([503, 200]);
  await expect.poll(() => replicas[0].output.stderr).toContain('did not answer within');
});
