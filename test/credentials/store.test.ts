import { copyFileSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LOCAL_OWNER } from '../../src/model/caller.js';
import { BEARER, everythingIn, failure, notes, provider, service } from '../support/credentials.js';

const APP = notes({ auth: { default: BEARER } });
const tokenFile = (box, id = 'notes') => join(box.home, 'tokens', `${id}.json`);

test('a missing or wrong key is named, nothing is overwritten, and the user can start afresh', async () => {
  const { box, setSecret } = service();
  await setSecret(APP, undefined, 'the-stored-key');
  const before = readFileSync(tokenFile(box), 'utf8');
  expect(before).not.toContain('the-stored-key');
  expect(statSync(tokenFile(box)).mode & 0o777).toBe(0o600);
  for (const [AAI_MASTER_KEY, reason] of [
    ['', 'which is not set'],
    [Buffer.alloc(32, 8).toString('base64'), 'is not the key'],
    ['short', 'not 32 bytes'],
  ]) {
    const locked = service({ box, env: { AAI_MASTER_KEY } });
    await expect(locked.authorize(APP)).rejects.toThrow(reason);
    await expect(locked.setSecret(APP, undefined, 'another')).rejects.toThrow(reason);
    await expect(locked.deleteConnection(LOCAL_OWNER, 'notes', 'default')).rejects.toThrow(reason);
    expect(await locked.list(LOCAL_OWNER)).toMatchObject([{ app: 'notes', problem: expect.stringContaining(reason) }]);
  }
  expect(readFileSync(tokenFile(box), 'utf8')).toBe(before);
  expect(await service({ box, env: { AAI_MASTER_KEY: '' } }).deleteConnection(LOCAL_OWNER, 'notes')).toBe(true);
});

test("one app's file does not open as another's", async () => {
  const { box, setSecret, authorize } = service();
  await setSecret(APP, undefined, 'the-stored-key');
  copyFileSync(tokenFile(box), tokenFile(box, 'thief'));
  await expect(authorize(notes({ id: 'thief', auth: { default: BEARER } }))).rejects.toThrow('copied from another app');
});

test.each([
  ['seconds', Math.floor(Date.now() / 1000) + 3600, 'old-access'],
  ['milliseconds', Date.now() + 3_600_000, 'old-access'],
  ['milliseconds, past', Date.now() - 1000, 'by-old-refresh'],
])("takes over and encrypts the older gateway's token file (%s)", async (_unit, expires_at, expected) => {
  const server = await provider((form) => ({ access_token: `by-${form.refresh_token}` }));
  const { box, bearer, authorize } = service();
  box.write(tokenFile(box), {
    access_token: 'old-access',
    refresh_token: 'old-refresh',
    expires_at,
    token_type: 'Bearer',
  });
  expect(await bearer(server.app())).toBe(`Bearer ${expected}`);
  expect(everythingIn(box.home)).not.toMatch(/old-access|old-refresh/);
  expect(statSync(tokenFile(box)).mode & 0o777).toBe(0o600);
  await expect(authorize(server.app({ tokenUrl: 'https://other.test' }))).rejects.toMatchObject(
    failure('AUTH_REQUIRED'),
  );
});

test('a file that the older gateway emptied is a sign-out, and one that holds something else is left alone', async () => {
  const { box, authorize, setSecret } = service();
  box.write(tokenFile(box), '');
  await expect(authorize(APP)).rejects.toMatchObject(failure('AUTH_REQUIRED'));
  box.write(tokenFile(box), '{"mine":1}');
  await expect(setSecret(APP, undefined, 'key')).rejects.toThrow('no access_token');
  expect(readFileSync(tokenFile(box), 'utf8')).toBe('{"mine":1}');
});
