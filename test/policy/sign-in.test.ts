import { once } from 'node:events';
import { createServer } from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { selfSigned } from '../support/certificate.js';
import { gatewayIn, notesApp, notesHome, oauth, userWhoSays } from '../support/consent.js';
import { loopback } from '../support/loopback.js';
import { sandbox } from '../support/sandbox.js';

test("the question gives the state and the issuer of the app's certificate, from a real handshake", async (context) => {
  const box = sandbox();
  const { identity, caFile } = selfSigned(context, box);
  const server = createServer(identity).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const origin = `https://127.0.0.1:${server.address().port}`;
  box.install('notes', notesApp(origin));

  const user = userWhoSays('no');
  for (const config of [{}, { caFile }]) {
    box.config(config);
    await (await gatewayIn(box)).call('search', {}, user);
  }
  expect(user.questions[0].text).toContain(`${origin} - certificate NOT valid, issued by Acme`);
  expect(user.questions[1].text).toContain(`${origin} - valid certificate, issued by Acme`);
});

test('a sign-in that needs nothing typed is still shown first, also under an allow rule', async () => {
  const provider = await loopback(() => ({ access_token: 'minted-token', token_type: 'Bearer' }));
  const { box } = await notesHome(oauth({ authorizationUrl: provider.url, tokenUrl: provider.url }));
  Object.assign(box.env, { AAI_NOTES_CLIENT_ID: 'machine', AAI_NOTES_CLIENT_SECRET: 'machine-secret' });
  box.config({ apps: { notes: { oauth: { flow: 'client_credentials' } } }, policy: { allow: ['notes:*'] } });
  const { call } = await gatewayIn(box);

  const wary = userWhoSays('no');
  expect((await call('search', {}, wary)).code).toBe('AUTH_DENIED');
  expect(wary.questions[0].text).toContain(`${provider.url} - not encrypted`);
  expect(wary.questions[0].text).toContain('Scopes: openid');
  expect(provider.requests).toEqual([]);

  const willing = userWhoSays('once');
  expect([(await call('search', {}, willing)).code, (await call('add', {}, willing)).code]).toEqual(['ok', 'ok']);
  expect(willing.questions).toHaveLength(1);
});

test('an approval is not used up by a call that still lacks its credential', async () => {
  const { box } = await notesHome({ auth: { type: 'bearer' } });
  const user = userWhoSays('tool');
  expect((await (await gatewayIn(box)).call('erase', { id: '1' }, user)).code).toBe('AUTH_REQUIRED');
  await box.run(['login', 'notes'], { input: 'a-good-token\n' });
  expect((await (await gatewayIn(box)).call('erase', { id: '1' })).code).toBe('ok');
});
