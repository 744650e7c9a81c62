import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { LOCAL_OWNER } from '../../src/model/caller.js';
import { failure, provider, service } from '../support/credentials.js';

const BRIEF = { access_token: 'old', refresh_token: 'r1', expires_in: 0.001 };

function gate() {
  let open: (value?) => void;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { opened, open };
}

test('parallel calls after expiry all wait on one refresh', async () => {
  const server = await provider((form) => (form.code ? BRIEF : { access_token: 'new', expires_in: 3600 }));
  const credentials = service();
  await credentials.browse(server.app());
  expect(await Promise.all([1, 2, 3].map(() => credentials.bearer(server.app())))).toEqual(Array(3).fill('Bearer new'));
  expect(server.tokenRequests()).toHaveLength(2);
});

test('a refused refresh leaves alone the token that a sibling has just stored', async () => {
  const refusal = gate();
  const signIns = [BRIEF, { access_token: 'winner' }];
  const server = await provider((form) => (form.code ? signIns.shift() : refusal.opened));
  const loser = service();
  await loser.browse(server.app());
  const losing = loser.bearer(server.app());
  await vi.waitUntil(() => server.tokenRequests().length === 2, 10_000);
  const winner = service({ box: loser.box });
  const started = await winner.signIn(server.app(), (await winner.loginNeeds(server.app()))[0], {});
  await fetch(started.url);
  refusal.open({ error: 'invalid_grant' });
  expect([await losing, await winner.bearer(server.app())]).toEqual(['Bearer winner', 'Bearer winner']);
});

test('an outage keeps the refresh token, and a dead one leads to a new sign-in', async () => {
  const statuses = [503, 400];
  const server = await provider((form, _request, response) => {
    if (form.code) return BRIEF;
    response.statusCode = statuses.shift();
    return response.statusCode === 400 ? { error: 'invalid_grant' } : {};
  });
  const credentials = service();
  await credentials.browse(server.app());
  await expect(credentials.authorize(server.app())).rejects.toMatchObject(failure('SERVICE_UNAVAILABLE'));
  expect(await credentials.need(server.app())).toBeUndefined();
  await expect(credentials.authorize(server.app())).rejects.toMatchObject(
    failure('AUTH_EXPIRED', 'aai-bridge login notes'),
  );
  expect(await credentials.need(server.app())).toMatchObject({ method: 'browser' });
});

test('a cancelled call does not lose the token that its refresh brings', async () => {
  const reply = gate();
  const server = await provider((form) => (form.code ? BRIEF : reply.opened));
  const credentials = service();
  await credentials.browse(server.app());
  const controller = new AbortController();
  const call = credentials.authorize(server.app(), controller.signal);
  await vi.waitUntil(() => server.tokenRequests().length === 2, 10_000);
  controller.abort();
  await expect(call).rejects.toMatchObject(failure('CANCELLED'));
  reply.open({ access_token: 'rotated', refresh_token: 'r2' });
  await credentials.close();
  expect(await service({ box: credentials.box }).bearer(server.app())).toBe('Bearer rotated');
  expect(server.tokenRequests()).toHaveLength(2);
});

/** Signs in, then makes every write of the app's record fail from the moment that the provider rotates its token. */
async function rotateWhileUnwritable() {
  const credentials = service();
  const lock = join(credentials.box.home, 'tokens/notes.json.lock');
  const server = await provider((form) => {
    if (form.code) return BRIEF;
    writeFileSync(lock, '');
    return { access_token: 'rotated', refresh_token: 'r2' };
  });
  await credentials.browse(server.app());
  expect(await credentials.bearer(server.app())).toBe('Bearer rotated');
  return { credentials, server, repair: () => rmSync(lock) };
}

test('a rotated token that cannot be written is used from memory, and stored at close', async () => {
  const { credentials, server, repair } = await rotateWhileUnwritable();
  const authorization = await credentials.authorize(server.app());
  expect(authorization.headers.authorization).toBe('Bearer rotated');
  await expect(authorization.renew()).rejects.toMatchObject(
    failure('SERVICE_UNAVAILABLE', 'cannot write to its store'),
  );
  const sibling = service({ box: credentials.box }).bearer(server.app());
  const closing = credentials.close();
  repair();
  await closing;
  expect([await sibling, server.tokenRequests().length]).toEqual(['Bearer rotated', 2]);
});

test.for([undefined, 'default'])('a token held in memory does not undo a sign-out from %s', async (connection) => {
  const { credentials, server, repair } = await rotateWhileUnwritable();
  repair();
  await credentials.deleteConnection(LOCAL_OWNER, 'notes', connection);
  await credentials.close();
  expect(await service({ box: credentials.box }).need(server.app())).toMatchObject({ method: 'browser' });
});
