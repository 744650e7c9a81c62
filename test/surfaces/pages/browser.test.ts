import { expect, test } from 'vitest';
import { accessibilityFaults, openChromium, recordBrowser, screenshots } from '../../support/browser.js';
import { connectStdio } from '../../support/clients.js';
import { notesApp, notesHome, oauth, TOOLS } from '../../support/consent.js';
import { MACHINE_CLIENT, oidcProvider } from '../../support/oidc.js';
import { sandbox } from '../../support/sandbox.js';

async function desktop(context, box) {
  const browser = recordBrowser(box);
  const [{ page, errors }, { call }] = await Promise.all([
    openChromium(context),
    connectStdio(box, [], { name: 'Claude Desktop' }),
  ]);
  /** On a slow machine the call may stop waiting first. The answer then serves its retry, as it would for an agent. */
  async function start(...request) {
    const first = call(...request);
    await page.goto(await browser.next());
    return async () => {
      const { text } = await first;
      return /^[A-Z]+_REQUIRED/.test(text) ? (await call(...request)).text : text;
    };
  }
  async function see(heading, name) {
    await page.getByRole('heading', { name: heading }).waitFor();
    await screenshots(page, name);
    return page.locator('main').innerText();
  }
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  return { page, errors, call, browser, start, see, press };
}

async function signInAtProvider(page) {
  await page.fill('[name=login]', 'ada');
  await page.fill('[name=password]', 'any');
  await page.getByRole('button', { name: 'Sign-in' }).click();
  await page.getByRole('button', { name: 'Continue' }).click();
}

test('consent, sign-in and result in one tab, then a refresh unasked; also by device code and client credentials', async (context) => {
  const provider = await oidcProvider();
  const box = sandbox();
  const app = (id, more = {}) => {
    const descriptor = notesApp(provider.api.url, oauth(provider, more));
    box.install(id, { ...descriptor, app: { ...descriptor.app, id } });
  };
  app('notes');
  app('tv');
  app('robot');
  const device = { flow: 'device_code', deviceAuthorizationUrl: `${provider.issuer}/device/auth` };
  const machine = { flow: 'client_credentials', scopes: ['read'] };
  box.config({ apps: { tv: { oauth: device }, robot: { oauth: machine } }, policy: { allow: ['tv:*', 'robot:*'] } });
  const { page, errors, call, browser, start, see, press } = await desktop(context, box);

  let result = await start('notes_search');
  expect(await see('Claude Desktop wants to use Notes', 'consent')).toMatch(
    new RegExp(`${provider.issuer}[\\s\\S]*openid`),
  );
  expect(await accessibilityFaults(page)).toEqual([]);
  await press('Allow the whole app');
  await signInAtProvider(page);
  await see('Signed in to Notes', 'signed-in');
  expect(await result()).toBe('{"user":"ada"}');
  provider.expireAccessTokens();
  expect((await call('notes_add')).text).toBe('{"user":"ada"}');
  expect(provider.grants).toEqual(['authorization_code', 'refresh_token']);
  expect(browser.opened()).toHaveLength(1);

  await page.context().clearCookies();
  result = await start('tv_search');
  expect(await see('Sign in to Notes', 'sign-in')).toContain(provider.issuer);
  await press('Continue to sign in');
  expect(await see('Finish signing in', 'device-code')).toMatch(/[A-Z]{4}-[A-Z]{4}/);
  const [popup] = await Promise.all([page.context().waitForEvent('page'), page.getByRole('link').click()]);
  await popup.getByRole('button', { name: 'Continue' }).click();
  await signInAtProvider(popup);
  await page.getByRole('heading', { name: 'Signed in' }).waitFor();
  expect(await result()).toBe('{"user":"ada"}');

  result = await start('robot_search');
  await page.getByLabel('Client ID').fill(MACHINE_CLIENT.clientId);
  await page.getByLabel('Client secret').fill('a-mistyped-secret');
  await page.keyboard.press('Enter');
  await page.getByRole('alert').waitFor();
  await see('Sign in to Notes', 'fields');
  expect(await page.content()).not.toContain('a-mistyped-secret');
  await page.getByLabel('Client secret').fill(MACHINE_CLIENT.clientSecret);
  await page.keyboard.press('Enter');
  expect(await result()).toBe('{"user":"machine"}');
  expect(errors).toEqual([]);
});

test('the pages show hostile text as text, work by keyboard, and fit a phone in the dark', async (context) => {
  const markup = '<img src=x onerror="alert(1)">';
  const auth = { type: 'bearer', instructions: `Open Settings. ${markup}`, obtainUrl: 'javascript:alert(1)' };
  const { box, api } = await notesHome();
  const { page, errors, call, start, see, press } = await desktop(context, box);

  let result = await start('notes_erase', { id: `${markup}\u202e${'x'.repeat(90)}` });
  expect(await see('wants to run erase in Notes', 'first-approval')).toContain(`${markup}\\u{202e}`);
  await page.getByText('Add a note').press('Enter');
  await page.getByLabel('Note for the agent').fill('That one is mine.');
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  await see('Not allowed', 'refused');
  expect(await result()).toMatch(/^POLICY_DENIED.*That one is mine/);

  result = await start('notes_search');
  await press('Allow the whole app');
  await see('Allowed', 'allowed');
  expect(await result()).toBe('{"ok":true}');
  result = await start('notes_erase', { id: 'n-7' });
  await see('wants to run erase', 'approval');
  await press('Allow once');
  expect(await result()).toBe('{"ok":true}');

  box.install(
    'notes',
    notesApp(api.url, { auth }, { search: { description: `${TOOLS.search.description} ${markup}` } }),
  );
  await expect.poll(async () => (await call('get_tool', { name: 'notes_search' })).text).toContain('onerror');
  result = await start('notes_search');
  expect(await see('What changed', 'changed')).toContain(markup);
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.setViewportSize({ width: 320, height: 600 });
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
  await page.setViewportSize({ width: 1000, height: 800 });
  await press('Allow this tool');
  expect(await see('Sign in to Notes', 'key')).toContain(markup);
  expect(await page.locator('img, a').count()).toBe(0);
  await press('Cancel');
  await see('Sign-in cancelled', 'cancelled');
  expect(await result()).toMatch(/^AUTH_DENIED/);
  await page.goto(new URL('/', page.url()).href);
  await see('This link no longer works', 'dead-link');
  expect(errors).toEqual([]);
});
