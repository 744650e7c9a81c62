import { expect, onTestFinished, test, vi } from 'vitest';
import { LOCAL_OWNER, localCaller } from '../../src/model/caller.js';
import { recordBrowser } from '../support/browser.js';
import { gatewayIn, notesHome, requestIdIn, userWhoSays } from '../support/consent.js';

const YES = { approve: true };

async function firstPending(policy, owner = LOCAL_OWNER) {
  await expect.poll(() => policy.pendingRequests(owner)).not.toEqual([]);
  return (await policy.pendingRequests(owner))[0];
}

test('consent holds for one client, and for one tool or the whole app, until it is revoked elsewhere', async () => {
  const { box } = await notesHome();
  const { call } = await gatewayIn(box);
  expect((await call('search', {}, userWhoSays('tool'))).code).toBe('ok');
  expect((await call('search')).code).toBe('ok');
  expect((await call('add')).code).toBe('CONSENT_REQUIRED');
  expect((await call('search', {}, { caller: { client: 'other' } })).code).toBe('CONSENT_REQUIRED');
  expect((await call('search', {}, { caller: { user: 'other' } })).code).toBe('CONSENT_REQUIRED');
  expect((await call('add', {}, userWhoSays('app'))).code).toBe('ok');
  expect((await call('erase', { id: '1' })).code).toBe('APPROVAL_REQUIRED');

  await (await gatewayIn(box)).policy.revoke(LOCAL_OWNER, 'notes');
  expect((await call('search')).code).toBe('CONSENT_REQUIRED');
});

test('consent recorded at installation holds for every client', async () => {
  const { box } = await notesHome();
  const { call, policy, catalog } = await gatewayIn(box);
  const { installed } = catalog.findApp('notes', localCaller('cli'));
  expect(await policy.hasConsent(installed)).toBe(false);
  await policy.grantConsent(LOCAL_OWNER, installed);
  expect(await policy.hasConsent(installed)).toBe(true);
  expect((await call('add', {}, { caller: { client: 'anyone' } })).code).toBe('ok');
  expect(await policy.consents(LOCAL_OWNER)).toMatchObject([{ app: 'notes', client: undefined, tools: 'all' }]);
});

test('a late approval never runs the abandoned call, and serves one identical retry', async () => {
  const { box, api } = await notesHome();
  const { call, policy } = await gatewayIn(box);
  const id = requestIdIn(await call('erase', { id: '1' }));
  expect(requestIdIn(await call('erase', { id: '1' }))).toBe(id);
  await policy.answer(LOCAL_OWNER, id, { ...YES, message: 'Only this one.' });
  expect((await call('erase', { id: '2' })).code).toBe('APPROVAL_REQUIRED');
  expect(api.requests).toEqual([]);

  const results = await Promise.all([1, 2, 3].map(() => call('erase', { id: '1' })));
  expect(results.map(({ code }) => code).sort()).toEqual(['APPROVAL_REQUIRED', 'APPROVAL_REQUIRED', 'ok']);
  expect(results.find(({ code }) => code === 'ok').text).toContain('Only this one.');
  expect(api.requests).toHaveLength(1);
  await expect(policy.answer(LOCAL_OWNER, id, YES)).rejects.toThrow(id);
});

test('a note reaches the agent once, whatever the late answer grants and however the call ends', async () => {
  const { box, api } = await notesHome();
  const { call, policy } = await gatewayIn(box);
  const answer = async (tool, more) =>
    policy.answer(LOCAL_OWNER, requestIdIn(await call(tool)), { ...YES, message: `Mind ${tool}.`, ...more });
  for (const [tool, more] of Object.entries({ search: {}, erase: { always: true } })) {
    await answer(tool, more);
    expect(await call(tool)).toEqual({ code: 'ok', text: expect.stringContaining(`Mind ${tool}.`) });
    expect(await call(tool)).toEqual({ code: 'ok', text: '{"ok":true}' });
  }
  await answer('add', { wholeApp: true });
  await api.close();
  expect(await call('add')).toEqual({ code: 'SERVICE_UNAVAILABLE', text: expect.stringContaining('Mind add.') });
});

test('"always" ends approvals for that tool, but not those that an ask rule wants', async () => {
  const { box } = await notesHome();
  const { call } = await gatewayIn(box);
  expect((await call('erase', { id: '1' }, userWhoSays('always'))).code).toBe('ok');
  expect((await call('erase', { id: '2' })).code).toBe('ok');

  box.config({ policy: { ask: ['notes:erase'] } });
  const user = userWhoSays('always');
  expect((await (await gatewayIn(box)).call('erase', { id: '3' }, user)).code).toBe('APPROVAL_REQUIRED');
  expect(user.questions[0].choices.map(({ value }) => value)).toEqual(['no', 'once']);
});

test('a waiting remote call opens no browser, and sees an answer that another gateway took', async () => {
  const { box } = await notesHome();
  const browser = recordBrowser(box);
  const [first, second] = [await gatewayIn(box), await gatewayIn(box)];
  const owner = { organization: 'acme', user: 'ada' };
  const heard = [first, second].map(({ policy }) => {
    const news = [];
    policy.onRequest(({ status }, { user }) => news.push(`${user} ${status}`));
    return news;
  });
  const waiting = first.call('add', {}, { caller: { ...owner, remote: true }, ask: { waitMs: 50_000 } });
  const { id } = await firstPending(second.policy, owner);
  await expect.poll(() => heard[1]).toEqual(['ada pending']);
  await expect(second.policy.answer(LOCAL_OWNER, id, YES)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  await second.policy.answer(owner, id, { approve: false, message: 'Use the wiki.' });
  expect(await waiting).toMatchObject({ code: 'POLICY_DENIED', text: expect.stringContaining('Use the wiki.') });
  await expect.poll(() => heard).toEqual(Array(2).fill(['ada pending', 'ada rejected']));
  expect(browser.opened()).toEqual([]);
});

test('consent for the whole app frees every call that waits for it, and cancelling ends the rest', async () => {
  const { box } = await notesHome();
  const { call, policy } = await gatewayIn(box);
  const [search, add, erase] = ['search', 'add', 'erase'].map((tool) => call(tool, {}, { ask: { waitMs: 50_000 } }));
  await expect.poll(() => policy.pendingRequests(LOCAL_OWNER)).toHaveLength(3);
  const { id } = (await policy.pendingRequests(LOCAL_OWNER)).find(({ tool }) => tool.name === 'search');
  await policy.answer(LOCAL_OWNER, id, { ...YES, wholeApp: true });
  expect([(await search).code, (await add).code]).toEqual(['ok', 'ok']);
  expect(await policy.revoke(LOCAL_OWNER, 'notes')).toBe(true);
  expect((await erase).code).toBe('CANCELLED');
});

test('a call waits only while it can still finish in time, and its dialog then serves the retry', async () => {
  const { box, api } = await notesHome();
  const { call, policy } = await gatewayIn(box);
  let answer: (value: string) => void;
  const choose = () =>
    new Promise((resolve) => {
      answer = resolve;
    });
  vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  const waiting = call('search', {}, { ask: { choose } });
  await expect.poll(() => answer).toBeDefined();
  vi.setSystemTime(Date.now() + 20_000);
  expect((await waiting).code).toBe('CONSENT_REQUIRED');
  answer('tool');
  await expect.poll(() => policy.pendingRequests(LOCAL_OWNER)).toEqual([]);
  expect(api.requests).toEqual([]);
  expect((await call('search')).code).toBe('ok');

  const id = requestIdIn(await call('add'));
  vi.setSystemTime(Date.now() + 5 * 60_000);
  await expect(policy.answer(LOCAL_OWNER, id, YES)).rejects.toThrow('Requests expire after 5 minutes');
});

test("a question in mid-call is not covered by a yes in advance, and a late answer serves the app's next call", async () => {
  const { box } = await notesHome();
  const { policy, catalog } = await gatewayIn(box);
  const caller = localCaller('agent');
  const confirm = (tool, ask = {}) =>
    policy.confirm(
      {
        ...catalog.findTool(`notes:${tool}`, caller),
        caller,
        args: {},
        ask,
        signal: new AbortController().signal,
        arrivedAt: Date.now(),
        timeoutMs: 1000,
      },
      { title: 'Edit a.txt', details: { path: 'a.txt' }, beforeExecution: false },
    );
  await expect(confirm('add', { preApproved: true })).rejects.toMatchObject({ code: 'APPROVAL_REQUIRED' });
  await policy.answer(LOCAL_OWNER, (await firstPending(policy)).id, YES);
  expect(await confirm('search')).toBe(true);
  expect(await confirm('search', userWhoSays('no').ask)).toBe(false);
});
