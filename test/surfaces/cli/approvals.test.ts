import { expect, test } from 'vitest';
import { recordBrowser } from '../../support/browser.js';
import { gatewayIn, inTerminal, notesHome, requestIdIn } from '../../support/consent.js';

test('a person lists, approves, rejects and revokes from a terminal, and a script cannot approve', async (context) => {
  const { box } = await notesHome();
  const { call } = await gatewayIn(box);
  const id = requestIdIn(await call('erase', { id: 'n-7' }));
  expect((await box.run(['approvals'])).stdout).toMatch(new RegExp(`${id} +agent +notes:erase .*consent and approval`));
  expect(await box.run(['approve', id], { input: 'y\n' })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('terminal'),
  });

  const unsure = await inTerminal(context, box, ['approve', id], '\n');
  expect(unsure).toMatchObject({
    code: 1,
    output: expect.stringMatching(/high risk[\s\S]*id: n-7[\s\S]*Not approved/),
  });
  expect((await inTerminal(context, box, ['approve', id, '--always'], 'y\n')).code).toBe(0);
  expect((await call('erase', { id: 'n-8' })).code).toBe('ok');

  await box.run(['reject', requestIdIn(await call('add')), '-m', 'Not today.']);
  expect((await call('add')).text).toMatch(/^POLICY_DENIED.*Not today/);
  expect((await box.run(['revoke', 'notse'])).code).toBe(2);
  expect((await box.run(['revoke', 'notes'])).stdout).toBe('Revoked consent for notes.\n');
  expect((await call('erase', { id: 'n-7' })).code).toBe('CONSENT_REQUIRED');
});

test('call asks on a terminal, opens no browser without one, and --yes holds for one call', async (context) => {
  const { box, api } = await notesHome();
  const browser = recordBrowser(box);
  expect((await box.run(['call', 'notes', 'erase', 'id=1', '--yes'])).code).toBe(0);
  expect((await box.run(['call', 'notes', 'erase', 'id=1'])).code).toBe(3);
  expect((await box.run(['call', 'notes', 'erase', '--yes', '--deny', 'notes:*'])).code).not.toBe(0);
  const asked = await inTerminal(context, box, ['call', 'notes', 'search'], '1\n');
  expect(asked).toMatchObject({ code: 0, output: expect.stringMatching(/2 +Allow the whole app[\s\S]*\{"ok":true\}/) });
  expect(api.requests).toHaveLength(2);
  expect(browser.opened()).toEqual([]);
});
